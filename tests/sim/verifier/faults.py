"""Rules with one mistake each, for the verifier to find."""

from dataclasses import replace

from msgspec import UNSET, structs

from actors.dispatcher import DispatcherRules
from actors.messages import Grant, Post, SwitchSet, train_address
from actors.section import Holder, SectionRules
from actors.switch import SwitchRules
from actors.train.driver import Driver
from actors.train.exact import ExactTrainRules as TrainRules
from actors.train.real_track.real_track_rules import RealTrackTrainRules
from bus.messages import Drive
from track.planning.profile import TrainProfile


class ReleasesOnTheHead(TrainRules):
    def has_left(self, holding, tail):
        return super().has_left(holding, tail + self.profile.body + 20)


class GrantsTwice(SectionRules):
    def on_request(self, request):
        token = self._issue(request.train)
        self.state.holders += (Holder(token),)
        self.post(train_address(request.train), Grant(token))


class DrivesBeforeTheSwitchConfirms(TrainRules):
    def enter(self, move):
        super().enter(move)
        self.state.unset = ()


class ConfirmsWhileMoving(SwitchRules):
    def settle(self):
        super().settle()
        for request in self.state.asked if self.state.serving else ():
            self.post(train_address(request.token.train), SwitchSet(self.switch, request.token))


class TrustsItsSwitchesAfterAStop(TrainRules):
    def set_switches_again(self):
        pass


class TakesAFixWhileItStands(RealTrackTrainRules):
    def stood_still(self, event):
        return False


class TrustsItsBrakesTooMuch(TrainRules):
    def __init__(self, plan, train, dispatcher):
        super().__init__(plan, train, dispatcher)
        own = plan.trains[train]
        brakes = structs.replace(own.profile.brakes, braking=own.profile.brakes.braking * 1.25)
        self.driver = Driver(plan, replace(own, profile=replace(own.profile, brakes=brakes)))


class FollowsTooClosely(TrainRules):
    def on_extend(self, message):
        super().on_extend(
            message
            if message.place is None
            else type(message)(message.token, message.place + self.profile.dimensions.headway)
        )


class LooksNoFurther(DispatcherRules):
    patience = None

    def _take(self, move):
        return True


class ForgetsTrainTwo(DispatcherRules):
    """The others run on, so nothing ever comes to a complete stand."""

    def _serve(self, train):
        return train != 2 and super()._serve(train)


class FailsOnATail(SectionRules):
    def on_tail(self, tail):
        raise ValueError("planted")


def obey_stale_orders(orders, train, order):
    """In place of the gateway's `Orders._obey`."""
    orders._apply(train, order.speed)


class TakesTheLastSwitchForAll(TrainRules):
    """It works as long as switches answer in the order in which they were asked."""

    def on_switch_set(self, message):
        is_last = self.state.unset and self.state.unset[-1].switch == message.switch
        super().on_switch_set(message)
        if is_last:
            self.state.unset = ()


class FailsOnNewsOfAnOldToken(TrainRules):
    """It works as long as no release crosses a message from the section."""

    def on_watch(self, message):
        assert any(it.token == message.token for it in (*self.state.holdings, *self.state.grants))
        super().on_watch(message)


class Misinformed(RealTrackTrainRules):
    """It drives by a railway that differs from the true one, as if a term were missing from its sums."""

    profile_class = TrainProfile

    def __init__(self, plan, train, dispatcher):
        own = plan.trains[train]
        railway, spec = self.believes(plan.railway, own.spec)
        profile = self.profile_class.of(railway, spec, plan.reaction_s)
        trains = {**plan.trains, train: replace(own, spec=spec, profile=profile)}
        super().__init__(replace(plan, railway=railway, trains=trains), train, dispatcher)

    def believes(self, railway, spec):
        return railway, spec


class LeavesOutTheDelay(Misinformed):
    def believes(self, railway, spec):
        return replace(railway, hardware=replace(railway.hardware, delay_s=0.0)), spec


class IgnoresEarlyEdges(Misinformed):
    def believes(self, railway, spec):
        forward = railway.dimensions.forward._replace(earliest=railway.dimensions.forward.latest)
        return replace(railway, dimensions=replace(railway.dimensions, forward=forward)), spec


class ReckonsWithoutTheTolerance(Misinformed):
    def believes(self, railway, spec):
        return railway, replace(spec, tolerance=0.0)


class ForgetsThatItPushes(Misinformed):
    class profile_class(TrainProfile):  # noqa: N801
        def edges_of(self, cover, backward):
            return super().edges_of(cover, False)


class ReleasesOnOneObservation(RealTrackTrainRules):
    def near_end(self):
        return self.state.reckoning.seen


class OrdersWithoutAnEnd(RealTrackTrainRules):
    def handle(self, message, now=0.0):
        return [
            Post(to, structs.replace(said, until=UNSET) if isinstance(said, Drive) else said)
            for to, said in super().handle(message, now)
        ]
