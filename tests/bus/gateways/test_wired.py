"""The drivers over real links: a pseudo-terminal, TCP, and a Mosquitto broker."""

import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from bus.gateways.dccex import DccExGateway, dccex_connection
from bus.gateways.mqtt import MqttGateway, mqtt_connection
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import until
from tests.wired import Heard, example, example_file, mosquitto, playing
from track.errors import InputError
from track.loading import load_railway

PATIENT = {"delay_s = 0.5": "delay_s = 60"}


@contextmanager
def played(way, folder):
    with ExitStack() as stack:
        port = stack.enter_context(mosquitto()) if way == "mqtt" else None
        railway = load_railway(str(example_file("mqtt" if way == "mqtt" else "dccex", folder, PATIENT)))
        devices, path = stack.enter_context(rehearsal(railway, pty=way == "pty", port=port, rate=5))
        stack.enter_context(playing(devices))
        yield devices, path


@pytest.mark.parametrize("way", ["pty", "tcp", "mqtt"])
def test_a_train_runs_and_closing_stops_it(way, tmp_path):
    heard = Heard()
    with played(way, tmp_path) as (devices, path):
        train = devices.rig.world.trains[1]
        with closing(
            (mqtt_connection if way == "mqtt" else dccex_connection)(load_railway(str(path)), heard)
        ) as driver:
            driver.open()
            assert ((16, 3), True) in heard.edges
            with driver.conversation() as conversation:
                conversation.set_step(1, 20, True)
            until(lambda: ((16, 3), False) in heard.edges)
            assert train.wanted > 0
        until(lambda: train.speed == 0)
        assert (heard.faults, devices.rig.crashes) == ([], [])


def test_a_dropped_connection_is_a_fault_and_the_first_word_afterwards_is_stop(tmp_path):
    heard = Heard()
    with (
        played("tcp", tmp_path) as (devices, path),
        closing(dccex_connection(load_railway(str(path)), heard)) as driver,
    ):
        driver.open()
        with driver.conversation() as conversation:
            conversation.set_step(1, 4, True)
        until(lambda: devices.station.step_of(3) == 4)
        next(iter(devices.clients)).shutdown(socket.SHUT_RDWR)
        assert "Lost the link" in until(lambda: heard.faults)[0]
        until(lambda: conversation.ready)
        assert devices.station.step_of(3) is None
        with driver.conversation():
            conversation.resume()
        until(lambda: conversation.live)


def test_the_will_cuts_the_power_when_the_gateway_is_killed(tmp_path):
    program = (
        "import sys; from bus.gateways.mqtt import MqttGateway; from track.loading import load_railway; "
        "MqttGateway(load_railway(sys.argv[1])).open(); input()"
    )
    with played("mqtt", tmp_path) as (devices, path):
        with subprocess.Popen([sys.executable, "-c", program, path], stdin=subprocess.PIPE) as gateway:
            until(lambda: devices.powered)
            gateway.kill()
        until(lambda: not devices.powered)


def refusal(gateway):
    with closing(gateway), pytest.raises(InputError) as caught:
        gateway.open()
    return str(caught.value)


def test_a_track_that_cannot_be_reached_is_refused(tmp_path):
    missing = {'"/dev/ttyACM0"': f"'{tmp_path / 'none'}'"}
    assert "Cannot reach the command station" in refusal(DccExGateway(example("dccex", missing)))
    with mosquitto(anonymous=False) as port:
        assert "check user" in refusal(MqttGateway(example("mqtt", {"host =": f"port = {port}\nhost ="})))


def test_a_sensor_that_the_access_list_hides_is_named_while_silent_ones_pass():
    with mosquitto(access_list="topic deny track/sensor/s7\ntopic readwrite #") as port:
        said = refusal(MqttGateway(example("mqtt", {"host =": f"port = {port}\nhost ="})))
    assert "(address s7, topic track/sensor/s7) cannot be read" in said
    assert "more of the topics" not in said


def test_a_port_that_does_not_answer_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        link = f'host = "127.0.0.1"\nport = {silent.getsockname()[1]} #'
        driver = dccex_connection(example("dccex", {"device =": link}), Heard())
        with closing(driver), pytest.raises(InputError, match="No proper answer"):
            driver.open(timeout_s=0.1)


def test_a_gateway_needs_its_own_wiring_and_measured_trains():
    with pytest.raises(InputError, match="not wired for mqtt"):
        MqttGateway(example("dccex"))
    with pytest.raises(InputError, match="Train 1 has no speed_table"):
        DccExGateway(example("dccex", {"speed_table": "#"}))
