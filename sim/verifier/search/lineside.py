"""Sections, switches and dispatchers in a search: their real rules, with numbered states."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as with_fields
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple, replace

from actors.dispatcher import DispatcherRules
from actors.messages import Entrust, Post, Token
from actors.roster import RuleClasses
from actors.rules import Rules
from actors.section import SectionRules
from actors.switch import SwitchRules
from bus.messages import Throw, Thrown
from sim.verifier.findings import crashed
from sim.verifier.search.mail import Mail, renamed
from sim.verifier.search.table import Outcome, Step, Table
from track.model.graph import Position
from track.planning.journeys import Move


class _Recycling(SectionRules):
    """Only equality of tokens matters, so it uses the lowest number that the train does not hold."""

    def _issue(self, train: int) -> Token:
        held = {holder.token.number for holder in self.state.holders if holder.token.train == train}
        return Token(self.section.name, min(set(range(1, len(held) + 2)) - held), train)


class _Swayed(DispatcherRules):
    """While news of a release is late, a free track seems taken. So at a fork any track may come first."""

    picks: Sequence[int] = ()
    """For each fork in turn, the index of the choice that is to come first."""
    widths: list[int]

    def _choices(self, train: int) -> list[Move]:
        moves = super()._choices(train)
        # A spare track with no lock is safe only because it is not chosen freely.
        if len(moves) < 2 or any(move.only_if for move in moves):
            return moves
        pick = self.picks[len(self.widths)] if len(self.widths) < len(self.picks) else 0
        self.widths.append(len(moves))
        return moves[pick:] + moves[:pick]


def rules_for_search(rule_classes: RuleClasses) -> RuleClasses:
    assert isinstance(rule_classes.section, type)
    assert isinstance(rule_classes.dispatcher, type)
    return with_fields(
        rule_classes,
        section=type("Section", (_Recycling, rule_classes.section), {}),
        dispatcher=type("Dispatcher", (_Swayed, rule_classes.dispatcher), {}),
    )


class Lineside:
    """A section, and the base of the others."""

    def __init__(self, rules: Rules, index: int, mail: Mail) -> None:
        self.rules, self._index, self._mail = rules, index, mail
        self._kind = type(rules.state)
        self._states: Table[tuple[Any, ...]] = Table()
        self.first = self._save()

    def step(self, state: int, post: int) -> Step:
        step = Step()
        try:
            step.outcomes = self._outcomes(state, self._mail.posts.values[post][1])
        except Exception as error:  # noqa: BLE001
            step.breach = crashed(self.rules.address, error)
        return step

    def renamed(self, state: int, names: Mapping[int, int]) -> int:
        self.load(state)
        self._rename(names)
        return self._save()

    def load(self, state: int) -> None:
        self.rules.state = self._kind(*self._states.values[state])

    def _outcomes(self, state: int, message: Struct) -> list[Outcome]:
        self.load(state)
        sent = self._mail.sent(self.rules.address, self._handle(message))
        return [Outcome(self._save(), {self._index: sent})]

    def _save(self) -> int:
        return self._states.number(astuple(self.rules.state))

    def _handle(self, message: Struct) -> list[Post]:
        return self.rules.handle(message)

    def _rename(self, names: Mapping[int, int]) -> None:
        self.rules.state = renamed(self.rules.state, names)


class Switch(Lineside):
    """Its state includes where the blades really lie."""

    rules: SwitchRules

    def __init__(self, rules: SwitchRules, index: int, mail: Mail) -> None:
        self._blades: Position | None = "left"
        super().__init__(rules, index, mail)

    def blades(self, state: int) -> Position | None:
        """None while they move, or may lie either way."""
        blades: Position | None = self._states.values[state][0]
        return blades

    def load(self, state: int) -> None:
        self._blades, *fields = self._states.values[state]
        self.rules.state = self._kind(*fields)

    def _save(self) -> int:
        return self._states.number((self._blades, *astuple(self.rules.state)))

    def _handle(self, message: Struct) -> list[Post]:
        if isinstance(message, Thrown):
            self._blades = message.position
        elif isinstance(message, Entrust) and message.token is None:
            # The next train has it thrown anyway, so states that differ only in this are one.
            self._blades = self.rules.state.position = None
        posts = self.rules.handle(message)
        if any(isinstance(post.message, Throw) for post in posts):
            self._blades = None
        return posts


class Dispatcher(Lineside):
    rules: _Swayed

    def __init__(self, rules: DispatcherRules, index: int, mail: Mail) -> None:
        rules.patience = None
        super().__init__(rules, index, mail)

    def _outcomes(self, state: int, message: Struct) -> list[Outcome]:
        outcomes: list[Outcome] = []
        all_picks: list[tuple[int, ...]] = [()]
        for picks in all_picks:
            self.rules.picks, self.rules.widths = picks, []
            (outcome,) = super()._outcomes(state, message)
            if all(outcome[:2] != known[:2] for known in outcomes):
                outcomes.append(outcome._replace(if_late=bool(picks)))
            for fork, width in list(enumerate(self.rules.widths))[len(picks) :]:
                all_picks += ((*picks, *[0] * (fork - len(picks)), pick) for pick in range(1, width))
        return outcomes

    def _save(self) -> int:
        state = self.rules.state
        # The order of claims on different sections, or by different trains, only goes to the journal.
        state.claims = tuple(sorted(state.claims, key=lambda claim: (claim.section.bit, claim.train)))
        if not self._mail.heeds_blocked:
            state.waiters = tuple(replace(waiter, told=None) for waiter in state.waiters)
        if not self._mail.heeds_ceilings:
            state.ceilings = (0,) * len(state.ceilings)
        return super()._save()

    def _rename(self, names: Mapping[int, int]) -> None:
        super()._rename(names)
        state, trains = self.rules.state, self.rules.trains
        order = sorted(range(len(trains)), key=lambda it: trains.index(names.get(trains[it], trains[it])))
        state.stages = tuple(state.stages[index] for index in order)
        state.ceilings = tuple(state.ceilings[index] for index in order)
