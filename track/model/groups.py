"""Things that belong together."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def groups_of(members: Iterable[T], pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """Split `members` so that each pair is in one group. The order of `members` is kept."""
    group_of = {member: {member} for member in members}
    for one, other in pairs:
        small, large = sorted((group_of[one], group_of[other]), key=len)
        if small is not large:
            large |= small
            group_of.update(dict.fromkeys(small, large))
    ordered: dict[int, list[T]] = {}
    for member, group in group_of.items():
        ordered.setdefault(id(group), []).append(member)
    return list(ordered.values())
