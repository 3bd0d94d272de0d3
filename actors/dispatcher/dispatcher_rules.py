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

from collections.abc import Mapping
from functools import reduce
from operator import or_

from msgspec.structs import replace

from actors.dispatcher.choices import Choices
from actors.dispatcher.desk import RESCHEDULED, Desk, Wish
from actors.dispatcher.fairness import PATIENCE, Fairness
from actors.dispatcher.obstacles import obstacle_to
from actors.dispatcher.state import Claim, DispatcherState, Waiter
from actors.messages import (
    Answer,
    Ask,
    InHand,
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
from bus.messages import Close, DriveByHand, Park, Reminded, Roam, Send
from track.planning.journeys import Move, Stage, unparked
from track.planning.lookahead import Lookahead
from track.planning.network import Network
from track.planning.position import Position
from track.planning.routing import NoJourneyError, Router
from track.planning.shunting import Shunting

_RETRY_S = 0.1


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
        self.leaving_backward: frozenset[int] = frozenset()
        """The trains that will run backward when they leave the end of their last route."""
        self.router, self._network = router, network
        self._index = {train: index for index, train in enumerate(stages)}
        self._follow = follow
        self._chooser, self._fairness = Choices(self.trains, follow=follow), Fairness(self.trains)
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
        self._consider(request, request.train, request.ticket)

    def on_roam(self, request: Roam) -> None:
        self._consider(request, request.train, request.ticket)

    def on_park(self, request: Park) -> None:
        self._consider(request, request.train, request.ticket)

    def on_close(self, request: Close) -> None:
        self._consider(request, self.trains[0], request.ticket)

    def on_drive_by_hand(self, request: DriveByHand) -> None:
        self._consider(request, request.train, request.ticket)

    def on_reschedule(self, message: Reschedule) -> None:
        self._consider(message, message.train, RESCHEDULED)

    def on_vacated(self, message: Vacated) -> None:
        claims = self.state.claims
        for index, claim in enumerate(claims):
            if claim.train == message.train and claim.section.name == message.section:
                self.state.claims = claims[:index] + claims[index + 1 :]
                if self._fairness.crowded and self._wake(claim.section.bit):
                    self._serve_all()
                return

    def on_standing(self, message: Standing) -> None:
        standing = self.state.standing
        self.state.standing = standing | {message.train} if message.stopped else standing - {message.train}

        if self._follow or self._moves_aside:
            self._refused.clear()
            self._serve_all()

    def _consider(self, request: Wish, answerer: int, ticket: str) -> None:
        """Take a request or refuse it. Either way, `answerer` is the train that tells the operator."""
        state = self.state
        before = dict(zip(self.trains, state.stages, strict=True))
        origins = before | {train: move.origin for train, move in self.handovers.items()}
        desk = Desk(
            self.router, self._network, before, origins, state, self._lookahead, self.leaving_backward
        )
        try:
            stages, lookahead = desk.outcome_of(request)
        except NoJourneyError as error:
            refusal = str(error)
            if isinstance(request, DriveByHand) and request.speed == 0 and before[request.train].hand:
                self.post(train_address(request.train), InHand(before[request.train], 0))
                refusal += " Its speed is now 0 all the same."
            self.post(train_address(answerer), Answer(ticket, refusal))
            return
        if changed := [train for train in self.trains if stages[train] is not before[train]]:
            state.stages = tuple(stages.values())
            self._adopt(lookahead)
            self.handovers = self.handovers | {it: Move.handover(origins[it], stages[it]) for it in changed}
        for train, stage in stages.items():
            if isinstance(request, DriveByHand) and train == request.train:
                self.post(train_address(train), InHand(stage, request.speed))
            elif train in changed and before[train].hand:
                self.post(train_address(train), InHand(stage))
        for waiter in (it for it in state.waiters if it.train in changed):
            self._hand_over(waiter.train)
        state.waiters = tuple(waiter for waiter in state.waiters if waiter.train not in changed)
        duty = stages[answerer].journeys.duty
        self.post(train_address(answerer), Answer(ticket, journey=duty.ticket if duty else ""))
        self._serve_all()

    def _adopt(self, lookahead: Lookahead | Shunting) -> None:
        """It has a way from where the trains are now, so no earlier promise is needed."""
        state, self._lookahead = self.state, lookahead
        state.promised, state.rota = (), unparked(state.stages) if isinstance(lookahead, Shunting) else ()
        self._moves_aside = bool(state.rota) or any(it.journeys.itinerary.idles for it in state.stages)

    def _hand_over(self, train: int) -> None:
        self._give(train, self.handovers[train])
        self.handovers = {other: move for other, move in self.handovers.items() if other != train}

    def _give(self, train: int, move: Move) -> None:
        self.routes = {**self.routes, train: move}
        if move.target.turn:
            self.leaving_backward ^= {train}
        self.post(train_address(train), Route(move))

    @property
    def _position(self) -> Position:
        return self._refresh()

    def _refresh(self) -> Position:
        """The position and the refusals follow from the state, so they go if that has been replaced."""
        state = self.state
        if not (self._cached and self._cached[0] is state and self._cached[1] is state.stages):
            self._cached, self._refused = (state, state.stages, Position(unparked(state.stages))), {}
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
            if self._fairness.lets_convoy_pass(self.state, train, move):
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
                self._fairness.mind_idle_trains(self.state, train, watched)
        return False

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
        return self._chooser.of(self.state, train, self._position.occupied)

    def _grant(self, train: int, move: Move) -> None:
        state, index = self.state, self._index[train]
        position = self._position
        position.make(move)
        state.stages = (*state.stages[:index], move.target, *state.stages[index + 1 :])
        self._cached = state, state.stages, position
        self._wake(move.origin.locks | move.hop.locks)
        state.waiters = tuple(
            waiter if self.patience is None else self._fairness.pass_over(state, waiter, move)
            for waiter in state.waiters
            if waiter.train != train
        )
        state.claims += tuple(Claim(passage.section, train, passage.along) for passage in move.hop.passages)
        self._give(train, move)
        for passage in move.hop.passages:
            self.post(section_address(passage.section.name), Request(train, passage.along))

    def _make_way(self) -> bool:
        """True if moves have been promised."""
        if promised := self._fairness.make_way(self.state, self._lookahead, self._position, self.patience):
            self._refused.clear()
        return promised

    def _explain(self) -> None:
        state, unexplained, self._unexplained = self.state, self._unexplained, set()
        if not unexplained:
            return
        waiters = []
        for waiter in state.waiters:
            blocked = (
                obstacle_to(state, self.trains, waiter.train) if waiter.train in unexplained else waiter.told
            )
            if blocked and blocked != waiter.told:
                self.post(train_address(waiter.train), blocked)
            waiters.append(waiter if blocked == waiter.told else replace(waiter, told=blocked))
        state.waiters = tuple(waiters)


class Dispatcher(RulesActor[DispatcherRules]):
    """The pykka actor that keeps the trains of one network from jamming."""
