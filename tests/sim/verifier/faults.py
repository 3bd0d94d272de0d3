"""Rules with one mistake each, for the verifier to find."""

from dataclasses import replace

from actors.dispatcher import DispatcherRules
from actors.messages import Grant, SwitchSet, train_address
from actors.section import Holder, SectionRules
from actors.switch import SwitchRules
from actors.train.driver import Driver
from actors.train.exact import ExactTrainRules as TrainRules
from actors.train.real_track.real_track_rules import RealTrackTrainRules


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
        brakes = replace(own.profile.brakes, braking=own.profile.brakes.braking * 1.25)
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
