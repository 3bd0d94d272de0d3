"""Which sensors a train claims from the detector, and which of their edges it awaits.

It awaits only edges that are sure to lie ahead. Any other edge of a claimed sensor, such as one between two
cars, is the train's own doing but says nothing about where it is.
"""

from collections.abc import Iterator, Sequence

from actors.messages import DETECTOR, Expect, Passed, Post
from actors.train.course import Course
from actors.train.real_track.real_state import RealTrackState
from track.model.graph import Length
from track.model.names import Name
from track.planning.berths import Hop
from track.planning.profile import Cover, TrainProfile


def has_passed(cover: Cover, near: Length, profile: TrainProfile) -> bool:
    return near - profile.body >= cover.end + profile.dimensions.clear + profile.dimensions.inset


def claims_on(course: Course, profile: TrainProfile) -> tuple[Cover, ...]:
    return tuple(it for it in profile.covers_over(course.links) if not has_passed(it, course.near, profile))


def awaited_index(state: RealTrackState, sensor: Name, active: bool) -> int | None:
    """On a ring, the edge that is still to come from a sensor may be that of the next lap."""
    index = state.course.index_of(sensor, active)
    if index is None:
        return None
    edge = state.course.edges[index]
    if any(it.sensor == sensor and it.start <= edge.latest for it in state.unproven):
        return None
    first = state.course.index_of(sensor, True)
    return None if not active and first is not None and first < index else index


def prove(state: RealTrackState, sensors: Sequence[Name]) -> None:
    """Where the route passes a sensor twice, each time is proven by itself."""
    first = {cover.sensor: cover for cover in reversed(state.unproven) if cover.sensor in sensors}
    state.unproven = tuple(cover for cover in state.unproven if first.get(cover.sensor) != cover)


def extend(state: RealTrackState, hop: Hop, profile: TrainProfile, train: int) -> Iterator[Post]:
    """Lengthen the course by a hop. A detector that the train is on may reach into it."""
    course = state.course.extended(hop.links, ())
    old = [cover.shifted(hop.length) for cover in state.claims]
    claims = profile.joined([*old, *profile.covers_over(hop.links)])
    ends = {(cover.start, cover.sensor): cover.end for cover in old}
    new = [cover for cover in claims if (cover.start, cover.sensor) not in ends]
    edges = [*course.edges, *profile.edges_over(new, course.backward)]
    for cover in (it for it in claims if ends.get((it.start, it.sensor), it.end) != it.end):
        before = cover._replace(end=ends[cover.start, cover.sensor])
        edges = [it for it in edges if it.active or it not in profile.edges_of(before, course.backward)]
        edges += (it for it in profile.edges_of(cover, course.backward) if not it.active)
    state.course, state.claims = course.awaiting(edges), tuple(claims)
    state.unproven = (*(cover.shifted(hop.length) for cover in state.unproven), *new)
    if new:
        yield Post(DETECTOR, Expect(train, tuple(cover.sensor for cover in new)))


def leave_behind(state: RealTrackState, profile: TrainProfile, train: int) -> Iterator[Post]:
    """Give up the sensors that the tail is past."""
    course = state.course
    passed = [cover for cover in state.claims if has_passed(cover, course.near, profile)]
    if passed:
        state.claims = tuple(cover for cover in state.claims if cover not in passed)
        state.unproven = tuple(cover for cover in state.unproven if cover not in passed)
        gone = profile.edges_over(passed, course.backward)
        state.course = course.awaiting(it for it in course.edges if it.active or it not in gone)
        yield Post(DETECTOR, Passed(train, tuple(cover.sensor for cover in passed)))


def turn(state: RealTrackState, profile: TrainProfile, train: int) -> Iterator[Post]:
    """`state` has the new course and reckoning. The sensors that are behind it now are given up."""
    course, furthest = state.course, state.reckoning.furthest
    held = {cover.sensor for cover in state.claims}
    unproven = {cover.sensor for cover in state.unproven}
    claims = claims_on(course, profile)
    kept = {cover.sensor for cover in claims} & held - unproven
    edges = profile.edges_over(claims, course.backward)
    given_up = tuple(cover.sensor for cover in state.claims if cover.sensor not in kept)
    state.course = course.awaiting(edge for edge in edges if edge.earliest > furthest)
    state.claims = tuple(it for it in claims if it.sensor in kept or it.sensor not in unproven)
    state.unproven = tuple(cover for cover in state.claims if cover.sensor not in kept)
    if given_up:
        yield Post(DETECTOR, Passed(train, given_up))
    if state.unproven:
        yield Post(DETECTOR, Expect(train, tuple(cover.sensor for cover in state.unproven)))


def reappeared(state: RealTrackState, sensor: Name, profile: TrainProfile) -> None:
    """A sensor that the train seemed to have left is active again, so its clearing showed nothing."""
    course = state.course
    cover = next((cover for cover in state.claims if cover.sensor == sensor), None)
    for edge in profile.edges_of(cover, course.backward) if cover else ():
        if (
            not edge.active
            and edge not in course.edges
            and edge.earliest == state.reckoning.seen > course.near
        ):
            state.course = course.awaiting((*course.edges, edge))
            state.reckoning = state.reckoning.unseen(course.near)
