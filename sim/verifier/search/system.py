"""The whole railway in a search: its states, and every step that leads on from each.

A step is one thing that happens to a train, or one message that a slow actor gets round to. All that follows
from it is delivered in the order of posting, except to an actor that is slow, or now falls behind.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from actors.detector import DetectorRules
from actors.dispatcher import DispatcherRules
from actors.roster import Roster, RuleClasses
from actors.switch import SwitchRules
from sim.verifier.search.clearance import Clearance
from sim.verifier.search.exact.strides import Strides
from sim.verifier.search.like_trains import LikeTrains
from sim.verifier.search.lineside import Dispatcher, Lineside, Switch, rules_for_search
from sim.verifier.search.mail import Mail
from sim.verifier.search.real_track.outline import OutlineRules, Outlines
from sim.verifier.search.table import Step, Table
from track.planning.journeys import Stage
from track.planning.plan import Plan

Mailboxes = tuple[tuple[int, tuple[int, ...]], ...]
"""The index of each slow actor, with the posts that wait for it."""
State = list[int]
"""The number of each actor's state, trains first, and then that of the mailboxes."""
Result = tuple[State, int, list[int]]
"""A state, its marks, and the posts that were handled on the way. The marks are a bit for each train that has
completed a trip, and IF_LATE."""
IF_LATE = 1 << 20
"""Marks a result that needs some message to be late."""
NO_TRAIN = -1


class System:
    def __init__(
        self, plan: Plan, rule_classes: RuleClasses, slow_actors: int, asks_from: Mapping[Stage, int] = {}
    ) -> None:
        """`asks_from` is what the search of each train alone has found, on real track."""
        outlines: Any = OutlineRules
        self.roster = Roster(plan, (), replace(rules_for_search(rule_classes), real_track_train=outlines))
        actors = [it for it in self.roster.rules.values() if not isinstance(it, DetectorRules)]
        self.mail = Mail(plan.railway, (it.address for it in actors))
        self.redo: set[int] = set()
        self.user = 0
        """The number of the state that is being expanded."""
        self.trains = list(self.roster.trains)
        """Their numbers, by actor index. The trains come first."""
        self.mailboxes: Table[Mailboxes] = Table()
        self.kinds = self._kinds(plan, asks_from)
        self.lineside: list[Lineside] = []
        for index, rules in list(enumerate(actors))[len(self.trains) :]:
            if isinstance(rules, SwitchRules):
                self.lineside.append(Switch(rules, index, self.mail))
            elif isinstance(rules, DispatcherRules):
                self.lineside.append(Dispatcher(rules, index, self.mail))
            else:
                self.lineside.append(Lineside(rules, index, self.mail))
        self.clearance = Clearance(self.trains, self.kinds, self.lineside)
        self._slow_actors = slow_actors
        self._plain: dict[int, dict[int, tuple[int, tuple[int, ...]]]] = defaultdict(dict)
        """For a post and a state, the next state and the posts sent, where that is all and cannot change."""
        self._steps: dict[int, dict[int, Step]] = defaultdict(dict)
        """For all others."""
        self.before_start: State = [
            *(kind.first[index] for index, kind in enumerate(self.kinds)),
            *(actor.first for actor in self.lineside),
            self.mailboxes.number(()),
        ]
        self._opening = self.mail.sent("", self.roster.opening())

    def start(self) -> list[Result]:
        results: list[Result] = []
        self._deliver(self.before_start.copy(), list(self._opening), 0, [], 0, results)
        return results

    def actions(self, state: State) -> Iterator[tuple[int, list[Result]]]:
        """Each with the index of the train whose own step it is, or NO_TRAIN for a slow actor's next message.

        Raises Breach if the state is unsafe, or a step from it is.
        """
        steps = [kind.step(state[index]) for index, kind in enumerate(self.kinds)]
        for index, step in enumerate(steps):
            self._check(step, index)
            step.users.append(self.user)
        self.clearance.check_trains(state)
        self.clearance.check_switches(state)
        for index, step in enumerate(steps):
            results: list[Result] = []
            for after, posts, arrives, _ in step.outcomes:
                changed = state.copy()
                changed[index] = after
                self._deliver(changed, [*posts[index]], 0, [], arrives << index, results)
            if results:
                yield index, results
        mailboxes = self.mailboxes.values[state[-1]]
        for place, (index, waiting) in enumerate(mailboxes):
            left = ((index, waiting[1:]),) if waiting[1:] else ()
            changed = [*state[:-1], self.mailboxes.number(mailboxes[:place] + left + mailboxes[place + 1 :])]
            results = []
            self._deliver(changed, [waiting[0]], 0, [], 0, results, overdue=True)
            yield NO_TRAIN, results

    def _deliver(
        self,
        state: State,
        queue: list[int],
        done: int,
        throws: list[int],
        marks: int,
        results: list[Result],
        overdue: bool = False,
    ) -> None:
        """Handle `queue` from `done` on. An `overdue` first post is one that has waited in a mailbox.

        A throw takes longer than any message, so its reply waits in `throws` until the queue is empty, and no
        train may count on the switch meanwhile. The search spends most of its time in this loop.
        """
        receivers, replies, plain = self.mail.receivers, self.mail.replies, self._plain
        may_fall_behind, trains = self._slow_actors > 0, len(self.trains)
        while True:
            if done < len(queue):
                post = queue[done]
                if post in replies and not overdue:
                    throws.append(queue.pop(done))
                    continue
            elif throws:
                self.clearance.check_switches(state)
                queue.append(post := throws.pop(0))
            else:
                results.append((state, marks, queue))
                return
            if may_fall_behind:
                if not overdue and self._falls_behind(state, queue, done, throws, marks, results):
                    continue
                overdue = False
            index = receivers[post]
            done += 1
            if index >= trains and (known := plain[post].get(state[index])):
                state[index], sent = known
                queue += sent
                continue
            step = self._steps[post].get(state[index]) or self._learn(index, state[index], post)
            if step.breach:
                self._check(step, index)
            if index < trains:
                step.users.append(self.user)
            outcomes = step.outcomes
            for after, posts, arrives, if_late in outcomes[1:] if len(outcomes) > 1 else ():
                changed, own_marks = state.copy(), marks | arrives << index | if_late * IF_LATE
                changed[index] = after
                self._deliver(changed, [*queue, *posts[index]], done, throws.copy(), own_marks, results)
            state[index], posts, arrives, _ = outcomes[0]
            queue += posts[index]
            if arrives:
                marks |= 1 << index

    def _falls_behind(
        self, state: State, queue: list[int], done: int, throws: list[int], marks: int, results: list[Result]
    ) -> bool:
        """Whether the next post has to wait in a mailbox. If it only may, that is followed up as well."""
        post, waiting = queue[done], dict(self.mailboxes.values[state[-1]])
        index = self.mail.receivers[post]
        if index not in waiting and len(waiting) == self._slow_actors:
            return False
        behind = self.mailboxes.number(
            tuple(sorted({**waiting, index: (*waiting.get(index, ()), post)}.items()))
        )
        if index in waiting:
            state[-1] = behind
            del queue[done]
            return True
        others = queue[:done] + queue[done + 1 :]
        self._deliver([*state[:-1], behind], others, done, throws.copy(), marks | IF_LATE, results)
        return False

    def _learn(self, index: int, state: int, post: int) -> Step:
        is_train = index < len(self.trains)
        step = (self.kinds[index] if is_train else self.lineside[index - len(self.trains)]).step(state, post)
        if not is_train and len(step.outcomes) == 1:
            self._plain[post][state] = step.outcomes[0].state, step.outcomes[0].posts[index]
        else:
            self._steps[post][state] = step
        return step

    def _check(self, step: Step, index: int) -> None:
        if step.breach:
            raise step.breach if step.breach.train is None else step.breach.by(self.trains[index])

    def _kinds(self, plan: Plan, asks_from: Mapping[Stage, int]) -> list[LikeTrains]:
        """By actor index. Trains that differ only in name and itinerary share one."""
        groups: dict[object, dict[int, Any]] = {}
        for index, (train, rules) in enumerate(self.roster.trains.items()):
            own = plan.trains[train]
            network = next((it.trains for it in plan.networks if train in it.trains), train)
            kind = replace(own.spec, id=0, name="", stations=()), len(own.stands.steps), network
            groups.setdefault(kind, {})[index] = rules
        shared: dict[int, LikeTrains] = {}
        for group in groups.values():
            real = plan.railway.real_sensors
            trains = Outlines(group, self.mail, asks_from) if real else Strides(group, self.mail, self.redo)
            shared.update(dict.fromkeys(group, trains))
        return [shared[index] for index in range(len(self.trains))]
