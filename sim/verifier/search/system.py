"""The whole railway in a search: its states, and every step that leads on from each.

A step is one thing that happens to a train, or one message that a slow actor gets round to. All that follows
from it is delivered in the order of posting, except to an actor that is slow, or now falls behind.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from actors.dispatcher import DispatcherRules
from actors.roster import Roster, RuleClasses
from actors.switch import SwitchRules
from actors.train.exact import ExactTrainRules
from bus.messages import Thrown
from sim.verifier.search.clearance import Clearance
from sim.verifier.search.lineside import Dispatcher, Lineside, Switch, rules_for_search
from sim.verifier.search.mail import Mail
from sim.verifier.search.strides import Strides
from sim.verifier.search.table import Step, Table
from track.planning.plan import Plan

Mailboxes = tuple[tuple[int, tuple[int, ...]], ...]
"""The index of each slow actor, with the posts that wait for it."""
State = tuple[int, ...]
"""Each train's situation, and then one number for everything else."""
IF_LATE = 1 << 20
"""Marks a result that needs some message to be late."""


class Action(NamedTuple):
    actor: int
    by_itself: bool
    """A train's own step, and not a slow actor's next message."""


class Result(NamedTuple):
    state: State
    marks: int
    """A bit for each train that has completed a trip, and IF_LATE."""
    delivered: list[int]
    """The posts that were handled, in order."""


class System:
    def __init__(self, plan: Plan, rule_classes: RuleClasses, slow_actors: int) -> None:
        self.roster = Roster(plan, rule_classes=rules_for_search(rule_classes))
        self.mail = Mail(plan.railway, self.roster.rules)
        self.redo: set[int] = set()
        self.user = 0
        """The number of the state that is being expanded."""
        self.trains = list(self.roster.trains)
        """Their numbers, by actor index. The trains come first."""
        self.rest: Table[tuple[tuple[int, ...], Mailboxes]] = Table()
        self.strides = self._strides(plan)
        self.fleets = [it.fleet for it in self.strides]
        self.lineside: list[Lineside] = []
        for index, rules in list(enumerate(self.roster.rules.values()))[len(self.trains) :]:
            if isinstance(rules, SwitchRules):
                self.lineside.append(Switch(rules, index, self.mail))
            elif isinstance(rules, DispatcherRules):
                self.lineside.append(Dispatcher(rules, index, self.mail))
            else:
                self.lineside.append(Lineside(rules, index, self.mail))
        self.clearance = Clearance(self.trains, self.fleets, self.lineside)
        self._steps: list[Callable[[int, int], Step]] = [train.step for train in self.strides]
        self._steps += (actor.step for actor in self.lineside)
        self._slow_actors = slow_actors
        rest = self.rest.number((tuple(actor.first for actor in self.lineside), ()))
        self.before_start: State = (*(fleet.first[index] for index, fleet in enumerate(self.fleets)), rest)
        self._opening = self.mail.sent("", self.roster.opening())

    def start(self) -> list[Result]:
        results: list[Result] = []
        actors = [*self.before_start[:-1], *self.rest.values[self.before_start[-1]][0]]
        self._deliver(actors, (), list(self._opening), 0, 0, results)
        return results

    def actions(self, state: State) -> Iterator[tuple[Action, list[Result]]]:
        """Raises Breach if the state is unsafe, or a step from it is."""
        others, mailboxes = self.rest.values[state[-1]]
        actors = [*state[:-1], *others]
        strides = [train.step(state[index]) for index, train in enumerate(self.strides)]
        for index, stride in enumerate(strides):
            self._heed(stride, index)
        self.clearance.check_trains(strides)
        self.clearance.check_switches(actors)
        for index, stride in enumerate(strides):
            results: list[Result] = []
            for after, posts, arrives, _ in stride.outcomes:
                changed = actors.copy()
                changed[index] = after
                self._deliver(changed, mailboxes, list(posts[index]), 0, arrives << index, results)
            if results:
                yield Action(index, by_itself=True), results
        for place, (index, waiting) in enumerate(mailboxes):
            left = ((index, waiting[1:]),) if waiting[1:] else ()
            results = []
            mail = mailboxes[:place] + left + mailboxes[place + 1 :]
            self._deliver(list(actors), mail, [waiting[0]], 0, 0, results, overdue=True)
            yield Action(index, by_itself=False), results

    def _deliver(
        self,
        actors: list[int],
        mail: Mailboxes,
        queue: list[int],
        done: int,
        marks: int,
        results: list[Result],
        *,
        overdue: bool = False,
    ) -> None:
        """Handle `queue` from `done` on. An `overdue` first post is one that has waited in a mailbox."""
        posts, trains = self.mail.posts.values, len(self.trains)
        while done < len(queue):
            index, message = posts[queue[done]]
            if type(message) is Thrown:
                self._let_blades_travel(actors, queue, done)
                index = posts[queue[done]][0]
            post = queue[done]
            if self._slow_actors and not overdue:
                others, kept = queue[:done] + queue[done + 1 :], dict(mail)
                behind = tuple(sorted({**kept, index: (*kept.get(index, ()), post)}.items()))
                if index in kept:
                    queue, mail = others, behind
                    continue
                if len(mail) < self._slow_actors:
                    self._deliver(actors.copy(), behind, others, done, marks | IF_LATE, results)
            done, overdue = done + 1, False
            step = self._steps[index](actors[index], post)
            if index < trains or step.breach:
                self._heed(step, index)
            first, *more = step.outcomes
            for after, sent, arrives, if_late in more:
                changed, own_marks = actors.copy(), marks | arrives << index | if_late * IF_LATE
                changed[index] = after
                self._deliver(changed, mail, [*queue, *sent[index]], done, own_marks, results)
            actors[index], sent, arrives, _ = first
            queue += sent[index]
            marks |= arrives << index
        rest = self.rest.number((tuple(actors[trains:]), mail))
        results.append(Result((*actors[:trains], rest), marks, queue))

    def _let_blades_travel(self, actors: Sequence[int], queue: list[int], done: int) -> None:
        """A throw takes longer than any message, and no train may count on the switch meanwhile."""
        posts = self.mail.posts.values
        queue[done:] = sorted(queue[done:], key=lambda post: type(posts[post][1]) is Thrown)
        self.clearance.check_switches(actors)

    def _heed(self, step: Step, index: int) -> None:
        if step.breach:
            raise step.breach if step.breach.train is None else step.breach.by(self.trains[index])
        step.users.append(self.user)

    def _strides(self, plan: Plan) -> list[Strides]:
        """Trains that differ only in name and itinerary share one."""
        groups: dict[object, dict[int, ExactTrainRules]] = {}
        for index, (train, rules) in enumerate(self.roster.trains.items()):
            assert isinstance(rules, ExactTrainRules)
            own = plan.trains[train]
            network = next((it.trains for it in plan.networks if train in it.trains), train)
            kind = replace(own.spec, id=0, name="", stations=()), len(own.stands.steps), network
            groups.setdefault(kind, {})[index] = rules
        shared = {}
        for group in groups.values():
            shared.update(dict.fromkeys(group, Strides(group, self.mail, self.redo)))
        return [shared[index] for index in range(len(self.trains))]
