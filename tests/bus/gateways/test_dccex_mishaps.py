"""What a real command station does to the gateway: resets, surges, changing roles and failing expanders."""

import pytest

from sim.hardware.dccex.ports import NetworkPort, SerialPort
from tests.bus.gateways.dccex_bench import DEFINED, PLAIN, WITH_CONTACTS, Bench, either_link
from tests.wired import example

UNDER_TRAIN_1 = (16, 3)
ON_EXPANDER = example("dccex", {"pin = 22": "pin = 164", "pin = 24": "pin = 180"})


def with_expanders(kind=SerialPort):
    return Bench(kind, ON_EXPANDER, truth=ON_EXPANDER)


# Resets.


def test_it_lets_the_bootloader_pass_and_then_calls_at_once():
    bench = Bench()
    bench.station.reset()
    assert bench.run(0.8).writes == []
    assert bench.run(0.6).conversation.ready


def test_it_leaves_a_bootloader_that_has_heard_something_enough_silence():
    bench = Bench()
    bench.station.reset()
    bench.port.send(b"<#>")
    assert bench.settle(within_s=9).conversation.ready


def test_a_station_that_is_heard_running_is_stopped_without_the_wait():
    bench = Bench()
    bench.other.send(b"<1><t 3 50 1>")
    assert bench.run(0.02).station.step_of(3) is None


@pytest.mark.parametrize("ready", [True, False])
def test_it_comes_back_from_a_reset_during_which_it_was_talking(ready):
    bench = Bench()
    while not (bench.conversation.ready if ready else bench.writes[2:]):
        bench.run(0.01)
    bench.station.reset()
    bench.run(12).resume_and_drive()
    assert any("restarted" in fault for fault in bench.heard.faults) == ready


def test_a_resume_that_comes_too_soon_after_a_restart_says_so():
    bench = Bench().start()
    bench.station.restart()
    bench.run(0.05).conversation.resume()
    assert "still being set up" in bench.heard.faults[-1]
    bench.run(1).resume_and_drive()


# Switches.


@either_link
@pytest.mark.parametrize("switch", [PLAIN, DEFINED, WITH_CONTACTS])
def test_a_repeated_order_reaches_a_switch_that_was_moved_by_hand(kind, switch):
    bench = Bench(kind).start()
    bench.conversation.throw(switch, "left")
    bench.run(2).rig.throw(switch, "right")
    assert bench.run(2).rig.blades[switch] == "right"
    bench.conversation.throw(switch, "left")
    assert bench.run(2).rig.blades[switch] == "left"


@either_link
@pytest.mark.parametrize("unseen", [False, True])
def test_after_a_restart_a_turnout_that_was_closed_is_no_obstacle(kind, unseen):
    bench = Bench(kind).start()
    bench.conversation.throw(DEFINED, "left")
    bench.run(2).station.restart()
    (bench.reconnect() if unseen else bench.run(1)).resume_and_drive()
    assert DEFINED not in dict(bench.heard.positions)


@either_link
def test_a_restart_that_really_moves_a_turnout_is_reported(kind):
    bench = Bench(kind)
    bench.other.send(b"<T 3 VPIN 70><E>")
    bench.start().conversation.throw(DEFINED, "right")
    bench.run(2).station.restart()
    assert dict(bench.run(1).heard.positions)[DEFINED] == "left"


@either_link
def test_the_kit_hears_of_a_turnout_that_another_throttle_moves_and_of_its_return(kind):
    bench = Bench(kind).start().drive()
    bench.conversation.throw(DEFINED, "left")
    bench.run(2).heard.positions.clear()
    bench.other.send(b"<T 3 1>")
    bench.assert_stopped_for("moved the switch at (4,9)")
    assert bench.heard.positions == [(DEFINED, "right")]
    bench.other.send(b"<T 3 0>")
    assert bench.run(0.1).heard.positions[1:] == [(DEFINED, "left")]
    bench.resume_and_drive()


def test_a_turnout_that_was_moved_during_a_stop_is_set_only_after_its_travel_time():
    bench = Bench().start()
    bench.conversation.throw(DEFINED, "left")
    bench.run(2).conversation.stop()
    bench.other.send(b"<T 3 1>")
    assert dict(bench.run(0.1).heard.positions)[DEFINED] == "right"
    bench.resume_and_drive().run(0.5).conversation.throw(DEFINED, "left")
    assert dict(bench.run(0.9).heard.positions)[DEFINED] is None
    assert dict(bench.run(0.3).heard.positions)[DEFINED] == "left"


def test_a_turnout_that_is_moved_right_after_our_own_command_is_noticed():
    bench = Bench().start()
    bench.on_the_way = lambda data: data.replace(b"<H 3 0>", b"<H 3 0>\n<H 3 1>")
    bench.conversation.throw(DEFINED, "left")
    bench.assert_stopped_for("moved the switch")
    assert bench.run(2).heard.throws == []


@either_link
def test_a_hidden_turnout_works_and_is_watched_while_the_link_is_down(kind):
    bench = Bench(kind)
    bench.station.hidden_turnouts.add(3)
    bench.start().conversation.throw(DEFINED, "right")
    assert bench.run(2).rig.blades[DEFINED] == "right"
    bench.other.send(b"<T 3 0>")
    assert dict(bench.reconnect().run(1).heard.positions)[DEFINED] == "left"


# Power.


@either_link
def test_a_surge_is_no_short_circuit(kind):
    bench = Bench(kind)
    bench.station.outputs.inrush_s = 0.1
    bench.start().drive().station.outputs.surge_s = 0.1
    bench.other.send(b"<s>")
    assert (bench.run(1).heard.faults, bench.station.step_of(3)) == ([], 22)


@either_link
def test_a_power_cut_as_brief_as_a_surge_is_still_a_fault(kind):
    bench = Bench(kind).start().drive()
    bench.other.send(b"<0><1>")
    bench.assert_stopped_for("switched off")


def test_one_main_track_that_is_on_does_not_hide_another_that_is_not():
    bench = Bench()
    bench.other.send(b"<= B MAIN>")
    bench.settle().station.outputs.inrush_s = 60
    bench.conversation.resume()
    bench.assert_stopped_for("did not come on")


@either_link
def test_a_track_that_is_main_only_for_a_while_stops_nothing(kind):
    bench = Bench(kind).start().drive()
    bench.other.send(b"<= B MAIN><1 B>")
    bench.run(0.5).other.send(b"<= B PROG>")
    bench.run(0.5).conversation.stop()
    assert bench.resume_and_drive().heard.faults == []


@either_link
def test_a_track_that_stops_being_main_stops_the_trains_and_then_no_longer_counts(kind):
    bench = Bench(kind)
    bench.other.send(b"<= B MAIN>")
    bench.start().drive().other.send(b"<= B PROG>")
    bench.assert_stopped_for("Track B")
    bench.resume_and_drive().other.send(b"<= A PROG>")
    bench.run(0.1).conversation.resume()
    assert not bench.run(0.5).conversation.live
    assert "no MAIN track" in bench.heard.faults[-1]


# Sensors.


@either_link
def test_an_occupied_sensor_on_an_expander_stays_occupied_over_a_new_connection(kind):
    bench = with_expanders(kind).start().reconnect()
    assert bench.conversation.ready
    assert bench.run(3).conversation.sensors[UNDER_TRAIN_1]


@pytest.mark.parametrize("theirs", [b"<S 1 164 0>", b"<S 77 164 1>"])
def test_an_expander_pin_that_the_station_uses_otherwise_is_refused(theirs):
    bench = with_expanders()
    bench.other.send(theirs)
    assert "pin 164" in bench.run(3).heard.faults[0]
    assert not bench.conversation.ready


def test_a_sensor_on_the_wrong_pin_of_the_board_is_defined_again():
    bench = Bench()
    bench.other.send(b"<S 1 70 1>")
    assert bench.start().conversation.sensors[UNDER_TRAIN_1]


@pytest.mark.parametrize("lists_devices", [True, False])
def test_a_failed_expander_stops_the_trains_until_the_station_has_restarted(lists_devices):
    bench = with_expanders()
    if not lists_devices:
        bench.on_the_way = lambda data: data.replace(b"Vpins", b"")
    bench.start().drive().station.sensors.unplugged.add(0x20)
    bench.assert_stopped_for("the sensor at (16,3) with address 1")
    assert "MCP23017 I2C:0x20 Error:2" in bench.heard.faults[0]
    assert ("address 3" in bench.heard.faults[0]) != lists_devices
    assert "address 2" not in bench.heard.faults[0]
    bench.station.sensors.unplugged.clear()
    bench.conversation.resume()
    assert not bench.run(3).conversation.live
    assert (UNDER_TRAIN_1, False) not in bench.heard.edges
    bench.station.restart()
    bench.run(1).resume_and_drive()


def test_an_expander_that_was_missing_from_the_start_is_named():
    bench = with_expanders()
    bench.station.sensors.unplugged.add(0x21)
    bench.station.restart()
    assert "the sensor at (10,7) with address 3" in bench.run(1).heard.faults[0]
    assert not bench.conversation.ready


def test_a_failed_expander_matters_only_if_the_railway_uses_it():
    bench = Bench()
    bench.other.send(b"<T 3 VPIN 190>")
    bench.start().drive().station.sensors.unplugged.add(0x20)
    assert bench.run(1).heard.faults == []
    bench.station.sensors.unplugged.add(0x21)
    bench.assert_stopped_for("the switch at (4,9) with address 3")


def test_over_the_network_the_owner_is_warned_that_an_expander_fails_unseen(caplog):
    Bench(NetworkPort).start()
    with_expanders().start()
    assert caplog.text == ""
    with_expanders(NetworkPort).start()
    assert "the sensor at (16,3) with address 1" in caplog.text


@either_link
def test_a_sensor_that_another_client_deletes_is_missed(kind):
    bench = Bench(kind).start()
    bench.other.send(b"<S 3>")
    bench.run(6).assert_stopped_for("no sensor 3.")
