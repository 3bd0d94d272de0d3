"""The rules of the dispatcher, which decides whose turn it is on one network.

It thinks of each train as being already at the last berth that it has been given a route to. It gives a
route only if no other train's berth is on it, and the lookahead has a way for all trains to go on from
there. It then puts the train in the queue of every section on the route at once, so all queues agree on
the order, and a train only ever waits for trains that were given their routes earlier.

Trains are served oldest first. One that is passed over too often is promised a way through. So is one
that an idle train stands in the way of: an idle train moves only when that has been promised. Where trains
must be shunted, every move is.

The dispatcher keeps trains moving. It is the sections that keep them apart.
"""

import math
from collections.abc import Mapping
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import (
    Answer,
    Ask,
    Blocked,
    Request,
    Reschedule,
    Route,
    Standing,
    Start,
    Vacated,
    section_address,
    train_address,
)
from actors.rules import Rules
from actors.shell import RulesActor
from bus.messages import Reminded, Send
from track.planning import sections
from track.planning.itinerary import Duty
from track.planning.journeys import Move, Stage
from track.planning.lookahead import Lookahead
from track.planning.network import Network
from track.planning.position import Position
from track.planning.routing import NoJourneyError, Router
from track.planning.sending import duty_for, take_up
from track.planning.shunting import Rota, Shunting

PATIENCE = 6
"""How often others may be given track that a train is waiting for, before they must make way."""
CROWD = 6
"""From this many trains on a network, they run in convoys."""
CONVOY = 8
"""How often a train in a crowd lets others go first, before it joins the queue for the track."""
_RETRY_S = 0.1
_MOST_PROMISED = 60
"""Where trains take turns, no more are planned ahead once this many moves are."""


class Claim(NamedTuple):
    """A train is in a section, or in its queue."""

    section: sections.Section
    train: int
    along: bool


class Waiter(Struct, frozen=True):
    train: int
    passed_over: float = 0.0
    told: Blocked | None = None


class DispatcherState(Struct):
    stages: tuple[Stage, ...]
    ceilings: tuple[int, ...]
    claims: tuple[Claim, ...] = ()
    """Oldest first."""
    waiters: tuple[Waiter, ...] = ()
    """Oldest first."""
    standing: frozenset[int] = frozenset()
    promised: tuple[Move, ...] = ()
    """Moves that end the wait of a train that has been passed over too often. No grant may spoil them."""
    rota: Rota = ()
    """Where trains take turns: their stages after the promised moves."""


class DispatcherRules(Rules):
    state: DispatcherState
    patience: int | None = PATIENCE
    """None makes no promises, so that grants depend on nothing but where the trains are."""

    def __init__(
        self,
        address: str,
        stages: Mapping[int, Stage],
        lookahead: Lookahead | Shunting,
        network: Network,
        router: Router,
        *,
        follow: bool = False,
    ) -> None:
        """With `follow`, a train takes the default track behind another that is no slower."""
        self.address = address
        self.trains = tuple(stages)
        self.state = DispatcherState(tuple(stages.values()), (0,) * len(stages))
        self.routes: dict[int, Move] = {}
        """The last that each train was given."""
        self.handovers: dict[int, Move] = {}
        """To a journey that has been taken, for each train that has yet to ask for its next route."""
        self.router, self._network = router, network
        self._index = {train: index for index, train in enumerate(stages)}
        self._follow = follow
        self._crowded = len(stages) >= CROWD
        self._cached: tuple[DispatcherState, tuple[Stage, ...], Position] | None = None
        self._refused: dict[int, int] = {}
        """For each waiting train, the locks at which something must change before it is tried again."""
        self._unexplained: set[int] = set()
        self._adopt(lookahead)

    def on_start(self, message: Start) -> None:
        if not isinstance(self._lookahead, Shunting) and self._lookahead.is_lost:
            self.remind(0, _RETRY_S)

    def on_reminded(self, event: Reminded) -> None:
        """After a restart, the search for a way goes on in slices, so that it holds up nothing else."""
        if not isinstance(self._lookahead, Shunting):
            self._lookahead.search_on(self._position)
        self._refused.clear()
        self._serve_all()
        self.on_start(Start())

    def settle(self) -> None:
        self._explain()

    def on_ask(self, ask: Ask) -> None:
        state, index = self.state, self._index[ask.train]
        state.ceilings = (*state.ceilings[:index], ask.ceiling, *state.ceilings[index + 1 :])
        if ask.train in self.handovers:
            self._hand_over(ask.train)
            return
        state.waiters += (Waiter(ask.train),)
        # Nothing has changed for those who were waiting already, unless this one moves or was to lead them.
        if self._serve(ask.train) or self._follow or self._moves_aside:
            self._serve_all()

    def on_send(self, request: Send) -> None:
        stage = self.state.stages[self._index[request.train]]
        timetable = self.router.specs[request.train].timetable
        self._assign(
            request.train, duty_for(stage, Duty(timetable, request.places, request.repeat, request.ticket))
        )

    def on_reschedule(self, message: Reschedule) -> None:
        self._assign(message.train, Duty(self.router.specs[message.train].timetable, ticket="timetable"))

    def on_vacated(self, message: Vacated) -> None:
        claims = self.state.claims
        for index, claim in enumerate(claims):
            if claim.train == message.train and claim.section.name == message.section:
                self.state.claims = claims[:index] + claims[index + 1 :]
                if self._crowded and self._wake(claim.section.bit):
                    self._serve_all()
                return

    def on_standing(self, message: Standing) -> None:
        standing = self.state.standing
        self.state.standing = standing | {message.train} if message.stopped else standing - {message.train}

        if self._follow or self._moves_aside:
            self._refused.clear()
            self._serve_all()

    def _assign(self, train: int, duty: Duty) -> None:
        state, index = self.state, self._index[train]
        origin = self.handovers[train].origin if train in self.handovers else state.stages[index]
        stages = dict(zip(self.trains, state.stages, strict=True)) | {train: origin}
        try:
            stages[train], lookahead = take_up(
                self.router, self._network, stages, train, duty, self._lookahead
            )
        except NoJourneyError as error:
            self.post(train_address(train), Answer(duty.ticket, str(error)))
            return
        state.stages = tuple(stages.values())
        self._adopt(lookahead)
        self.handovers = {**self.handovers, train: Move.handover(origin, stages[train])}
        if any(waiter.train == train for waiter in state.waiters):
            state.waiters = tuple(waiter for waiter in state.waiters if waiter.train != train)
            self._hand_over(train)
        self.post(train_address(train), Answer(duty.ticket))
        self._serve_all()

    def _adopt(self, lookahead: Lookahead | Shunting) -> None:
        """It has a way from where the trains are now, so no earlier promise is needed."""
        state, self._lookahead = self.state, lookahead
        state.promised, state.rota = (), state.stages if isinstance(lookahead, Shunting) else ()
        self._moves_aside = bool(state.rota) or any(it.journeys.itinerary.idles for it in state.stages)

    def _hand_over(self, train: int) -> None:
        self.routes = {**self.routes, train: self.handovers[train]}
        self.handovers = {other: move for other, move in self.handovers.items() if other != train}
        self.post(train_address(train), Route(self.routes[train]))

    @property
    def _position(self) -> Position:
        return self._refresh()

    def _refresh(self) -> Position:
        """The position and the refusals follow from the state, so they go if that has been replaced."""
        state = self.state
        if not (self._cached and self._cached[0] is state and self._cached[1] is state.stages):
            self._cached, self._refused = (state, state.stages, Position(state.stages)), {}
        return self._cached[2]

    def _wake(self, locks: int) -> bool:
        """Something has changed at these locks. True if that may matter to a train that waits."""
        before = len(self._refused)
        self._refused = {train: watched for train, watched in self._refused.items() if not watched & locks}
        return len(self._refused) < before or before < len(self.state.waiters)

    def _serve_all(self) -> None:
        self._make_way()
        while any(self._serve(waiter.train) for waiter in self.state.waiters) or self._make_way():
            self._make_way()

    def _serve(self, train: int) -> bool:
        self._refresh()
        if train in self._refused and not self._follow:
            return False
        stage = self.state.stages[self._index[train]]
        watched = reduce(or_, (move.hop.locks for move in stage.moves), stage.locks)
        gives_way = False
        for move in self._choices(train):
            if self._lets_convoy_pass(train, move):
                gives_way = True
            elif self._take(move):
                self._grant(train, move)
                return True
            elif not (self.state.promised or isinstance(self._lookahead, Shunting)):
                watched |= self._lookahead.looked_at
        self._refused[train] = -1 if self.state.promised else watched
        if not stage.idle:
            self._unexplained.add(train)
            if self._moves_aside and not gives_way and not self.state.rota:
                self._mind_idle_trains(train, watched)
        return False

    def _mind_idle_trains(self, train: int, watched: int) -> None:
        """An idle train never goes by itself, so a train that has one in its way is starved already."""
        state = self.state
        if any(stage.locks & watched and stage.idle for stage in state.stages):
            state.waiters = tuple(
                replace(it, passed_over=math.inf) if it.train == train else it for it in state.waiters
            )

    def _lets_convoy_pass(self, train: int, move: Move) -> bool:
        """In a crowd, a train does not join the queue for track on which others are coming toward it.

        Those behind them can then follow at once, which is much quicker than taking turns.
        """
        state = self.state
        if not self._crowded or move in state.promised:
            return False
        if next(it for it in state.waiters if it.train == train).passed_over >= CONVOY:
            return False
        directions = {passage.section: passage.along for passage in move.hop.passages}
        return any(
            directions.get(claim.section, claim.along) != claim.along and claim.train != train
            for claim in state.claims
        )

    def _take(self, move: Move) -> bool:
        """Count a move as made, if it spoils no promise and leaves every train a way to go on."""
        state, position = self.state, self._position
        for index, promised in enumerate(state.promised):
            if promised is move:
                state.promised = state.promised[:index] + state.promised[index + 1 :]
                return True
            if promised.origin is move.origin or promised.hop.locks & move.target.locks:
                return False
        if isinstance(self._lookahead, Shunting) or move.origin.idle:
            return False
        with position.after(state.promised):
            if state.promised and not position.is_clear(move):
                return False
            if not self._lookahead.permits(position, move):
                return False
        self._lookahead.granted()
        return True

    def _choices(self, train: int) -> list[Move]:
        """The moves with no other train's berth on them: the default first, unless its track is taken."""
        state = self.state
        stage = state.stages[self._index[train]]
        others = self._position.occupied & ~stage.locks
        if state.rota or stage.idle:
            promised = next(([move] for move in state.promised if move.origin is stage), [])
            return [move for move in promised if not move.hop.locks & others]
        if self._follow and not state.promised and self._has_leader(train, stage.moves[0]):
            return []
        moves = [move for move in stage.moves if not move.hop.locks & others]
        if len(moves) < 2 and not any(move.only_if for move in moves):
            return moves
        claims = [claim for claim in state.claims if claim.train != train]
        taken = others | sum({claim.section.bit for claim in claims})
        moves = [move for move in moves if not move.only_if or move.only_if & taken]
        common = reduce(and_, (move.hop.locks for move in moves), -1)
        return sorted(moves, key=lambda move: self._is_taken(train, move, claims, move.hop.locks & ~common))

    def _has_leader(self, train: int, default: Move) -> bool:
        """The default berth has a train that is no slower, and is about to go on the same way."""
        state = self.state
        for other, stage, ceiling in zip(self.trains, state.stages, state.ceilings, strict=True):
            if stage.berth is default.target.berth and other != train and not stage.call and not stage.turn:
                held_up = other in state.standing or any(waiter.train == other for waiter in state.waiters)
                return not held_up and ceiling >= state.ceilings[self._index[train]]
        return False

    def _is_taken(self, train: int, move: Move, claims: list[Claim], own_track: int) -> bool:
        ceilings, index = self.state.ceilings, self._index
        directions = {passage.section: passage.along for passage in move.hop.passages}
        return any(
            not self._follow
            or claim.along != directions.get(claim.section)
            or ceilings[index[claim.train]] < ceilings[index[train]]
            for claim in claims
            if claim.section.bit & own_track
        )

    def _grant(self, train: int, move: Move) -> None:
        state, index = self.state, self._index[train]
        position = self._position
        position.make(move)
        state.stages = (*state.stages[:index], move.target, *state.stages[index + 1 :])
        self._cached = state, state.stages, position
        self._wake(move.origin.locks | move.hop.locks)
        state.waiters = tuple(
            self._pass_over(waiter, move) for waiter in state.waiters if waiter.train != train
        )
        state.claims += tuple(Claim(passage.section, train, passage.along) for passage in move.hop.passages)
        self.routes = {**self.routes, train: move}
        self.post(train_address(train), Route(move))
        for passage in move.hop.passages:
            self.post(section_address(passage.section.name), Request(train, passage.along))

    def _pass_over(self, waiter: Waiter, move: Move) -> Waiter:
        stage = self.state.stages[self._index[waiter.train]]
        if self.patience is None or stage.idle:
            return waiter
        # A grant far away counts a little too: it may be part of what keeps this train waiting.
        in_the_way = any(own.hop.locks & move.hop.locks for own in stage.moves)
        return replace(
            waiter, passed_over=waiter.passed_over + (1 if in_the_way else 1 / (4 * len(self.trains)))
        )

    def _make_way(self) -> bool:
        """Promise the moves that free the oldest starved train, unless they need a train that is stopped."""
        state, lookahead = self.state, self._lookahead
        if isinstance(lookahead, Shunting):
            return self._plan_next_turn(lookahead)
        # A promise breaks up convoys, so in a crowd a train first lets one pass each way.
        patience = math.inf if self.patience is None else max(self.patience, 2 * CONVOY * self._crowded)
        stopped = [state.stages[self._index[train]] for train in state.standing]
        for starved in (it for it in state.waiters if it.passed_over >= patience):
            if state.promised or not lookahead.can_reorder:
                break
            waiting = state.stages[self._index[starved.train]]
            state.promised = tuple(lookahead.make_way(self._position, waiting, unless=stopped))
            state.waiters = tuple(
                replace(it, passed_over=0.0) if it is starved else it for it in state.waiters
            )
            if state.promised:
                self._refused.clear()
                return True
        return False

    def _plan_next_turn(self, shunting: Shunting) -> bool:
        """Only while a train waits that has somewhere to go, and no move promised."""
        state = self.state
        waiting = {state.stages[self._index[it.train]] for it in state.waiters}
        unserved = waiting - {move.origin for move in state.promised}
        if all(stage.idle for stage in unserved) or len(state.promised) >= _MOST_PROMISED:
            return False
        if run := shunting.run_from(state.rota):
            state.promised, state.rota = state.promised + run.moves, run.then
            self._refused.clear()
        return run is not None

    def _explain(self) -> None:
        state, unexplained, self._unexplained = self.state, self._unexplained, set()
        if not unexplained:
            return
        waiters = []
        for waiter in state.waiters:
            blocked = self._obstacle(waiter.train) if waiter.train in unexplained else waiter.told
            if blocked and blocked != waiter.told:
                self.post(train_address(waiter.train), blocked)
            waiters.append(waiter if blocked == waiter.told else replace(waiter, told=blocked))
        state.waiters = tuple(waiters)

    def _obstacle(self, train: int) -> Blocked:
        stages = self.state.stages
        own = stages[self._index[train]]
        promised = (move for move in self.state.promised if move.origin is own and self.state.rota)
        hop = (*promised, *(own.moves or own.every_move()))[0].hop
        for other, stage in zip(self.trains, stages, strict=True):
            if stage.locks & hop.locks and stage is not own:
                passed = (section for link in hop.links for section in (*link.overlays, link.section))
                return Blocked(
                    next((it for it in passed if it.bit & stage.locks), own.berth.section).name, other
                )
        return Blocked(hop.berth.section.name, None)


class Dispatcher(RulesActor[DispatcherRules]):
    """The pykka actor that keeps the trains of one network from jamming."""
