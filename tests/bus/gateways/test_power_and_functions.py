"""An operator switches the track power and an engine's functions, through the kit and each conversation."""

import pytest
from msgspec import UNSET

from bus.controller.requests import fault_in
from bus.gateways.mqtt.echoes import Publication
from bus.messages import Drive, Resume, SetFunction, SetPower
from bus.wire.reports import PlantReport
from sim.hardware.mqtt import MqttTrack
from sim.hardware.rig import Rig
from tests.bus import bench as kit
from tests.bus.gateways import dccex_bench, test_mqtt
from tests.bus.gateways.dccex_bench import either_link
from tests.wired import example
from track.errors import InputError


class Switchable(kit.Dummy):
    switches_power = sets_functions = True

    def set_power(self, on):
        self.calls.append(("power", on, dict(self.speeds)))

    def set_function(self, train, function, on):
        self.calls.append(("function", train, function, on))


def test_the_kit_stops_the_trains_before_it_cuts_the_power_and_only_a_resume_frees_them():
    bench = kit.Bench(Switchable())
    gateway, at_rest = bench.gateway, {1: 0, 2: 0}
    bench.send(Drive(1, 10, bench.newest))
    bench.send(SetPower(on=False), SetPower(on=True))
    bench.send(Drive(1, 10, bench.newest))
    assert gateway.calls[-2:] == [("power", False, at_rest), ("power", True, at_rest)]
    bench.send(SetPower(on=False), Resume())
    assert [it[1] for it in gateway.calls if it[0] == "power"] == [False, True, False, True]


def test_the_kit_reports_the_functions_that_are_on():
    bench = kit.Bench(Switchable())
    bench.send(
        SetFunction(1, 0, True), SetFunction(2, 3, True), SetFunction(2, 3, False), SetFunction(9, 0, True)
    )
    assert bench.core.report().functions == ((1, 0),)
    assert bench.gateway.calls[-1] == ("function", 2, 3, False)


@pytest.mark.parametrize("wish", [SetPower(on=False), SetFunction(1, 0, True)])
def test_a_gateway_is_sent_only_what_it_has_offered(wish):
    plain = kit.Bench().core.report()
    assert (plain.powered, plain.functions) == (UNSET, UNSET)
    assert "cannot" in fault_in(wish, kit.LAB, PlantReport("old"))
    assert fault_in(wish, kit.LAB, kit.Bench(Switchable()).core.report()) is None


@either_link
def test_dccex_power_goes_off_and_on_without_starting_a_train(kind):
    bench = dccex_bench.Bench(kind).start().drive()
    talk, outputs = bench.conversation, bench.station.outputs
    talk.stop()
    for on in (False, True, False):
        talk.power.want(on)
        bench.run(0.3)
        assert (outputs.reach_the_layout, talk.power.is_on, bench.station.step_of(3)) == (on, on, None)
    bench.resume_and_drive()
    assert (talk.power.is_on, bench.heard.faults) == (True, [])


def test_a_detector_under_a_train_stays_occupied_while_the_power_is_off():
    graph = example("graph")
    bench = dccex_bench.Bench(railway=graph, truth=graph).start().run(1)
    talk, before = bench.conversation, list(bench.heard.edges)
    assert any(talk.sensors[name] for name in graph.graph.detectors)
    talk.stop()
    for on in (False, True, False):
        talk.power.want(on)
        assert bench.run(2).rig.powered == on
    talk.resume()
    assert bench.run(2).heard.edges == before


def test_dccex_functions_disturb_no_speed_and_outlive_a_restart_of_the_station():
    bench = dccex_bench.Bench().start().drive()
    for function in range(29):
        bench.conversation.set_function(1, function, function != 2)
    wanted = set(range(29)) - {2}
    assert (bench.run(0.5).station.functions_of(3), bench.station.step_of(3)) == (wanted, 22)
    assert bench.heard.faults == []
    bench.station.restart()
    assert bench.run(0.1).settle().station.functions_of(3) == set()
    bench.conversation.resume()
    assert bench.run(1.5).station.functions_of(3) == wanted


def test_mqtt_power_off_is_repeated_until_it_is_heard_and_the_lights_come_back():
    bench, devices = test_mqtt.Bench().start().drive(), MqttTrack(Rig(test_mqtt.RAILWAY))
    talk = bench.conversation

    def state(seconds):
        for packet in bench.run(seconds).sent:
            devices.receive(Publication(*packet))
        bench.sent.clear()
        return talk.power.is_on, devices.powered, devices.functions

    talk.set_function(1, 0, True)
    assert state(0.1) == (True, True, {(1, 0)})
    bench.to_lose.append((test_mqtt.POWER, "OFF"))
    talk.stop()
    talk.power.want(False)
    assert state(1) == (False, False, set())
    talk.resume()
    assert state(1) == (True, True, {(1, 0)})
    assert (bench.heard.faults, bench.left_behind) == ([], {})


@pytest.mark.parametrize("topic", ["cab/{0}/lights", "cab/#/{1}"])
def test_a_function_topic_that_cannot_work_is_refused(topic):
    with pytest.raises(InputError, match="topic"):
        example("mqtt", {"host =": f'function_topic = "{topic}"\nhost ='})
