"""The emulated JMRI on its port: with our client, and with pyjmri, which has met the real one."""

import asyncio
import json
from contextlib import closing

import pyjmri
import pytest

from bus.gateways.jmri import JmriGateway
from deploy.workshop.handset import handset_for
from deploy.workshop.rehearsing import rehearsal
from sim.hardware.jmri.server import JsonServer
from tests.bus.live import until
from tests.wired import example_file, playing
from track.loading import load_railway


@pytest.fixture
def played(tmp_path):
    """The emulator, and the railway that leads to it."""
    railway = load_railway(str(example_file("jmri", tmp_path, {"delay_s = 0.5": "delay_s = 20"})))
    with rehearsal(railway, rate=20) as (devices, path), playing(devices):
        yield devices, load_railway(str(path))


def test_an_independent_client_reads_sensors_throws_switches_and_drives(played):
    devices, _ = played
    station = devices.server.station

    async def operate():
        async with pyjmri.Client("{host}:{port}".format(**devices.address)) as jmri:
            layout = await jmri.discover()
            assert await layout.sensors["LS1"].get_state() is pyjmri.SensorState.UNKNOWN
            await jmri.command("power", "LocoNet", {"state": 2})
            await layout.sensors["LS1"].wait_active(timeout=10)
            await layout.turnouts["LT3"].throw(wait_for_jmri_state=True)
            assert devices.rig.blades["W3"] == "left"
            assert await jmri.power_state() is pyjmri.PowerState.ON
            async with jmri.throttle(3, long=False) as throttle:
                await throttle.set_function(0, True)
                await throttle.set_speed(10 / 126, forward=False)
                await asyncio.to_thread(until, lambda: station.step_of(3) == -10)

    asyncio.run(operate())
    assert station.functions[3, "F0"]


def test_the_gateway_opens_reconnects_and_switches_off(played):
    devices, railway = played
    with closing(JmriGateway(railway)) as gateway:
        gateway.open()
        assert gateway.active_sensors() == {"D Harbour", "D Summit 1"}
        first = devices.server.clients[0]
        devices.server.station.send(lambda: devices.server.disconnect(first), lambda: None)
        with gateway.connection.conversation() as conversation:
            pass
        until(lambda: "Lost the link" in conversation.last_fault and conversation.ready)
        gateway.resume()
        until(lambda: conversation.live)
    until(lambda: not devices.server.station.is_powered and not devices.server.clients)


def test_the_handset_of_wiring_and_measure_works_the_track(played):
    devices, railway = played
    with handset_for(railway) as handset:
        assert [handset.throw(switch, "left") for switch in ("W1", "W3")] == ["left", "left"]
        handset.drive(1, 35)
        assert handset.wait_for(lambda: "D W1" in handset.active, 200)
    assert devices.rig.crashes == []


def test_an_order_to_a_throttle_that_is_not_there_yet_costs_the_connection():
    server = JsonServer()
    client = server.connect()
    server.receive(client, json.dumps({"type": "throttle", "data": {"name": "a", "address": 3, "speed": 0}}))
    assert not client.is_open


def test_a_closed_connection_stops_only_the_trains_that_nobody_else_holds():
    server = JsonServer()
    one, other = server.connect(), server.connect()
    for client, address in ((one, 3), (one, 4), (other, 4)):
        for data in ({"address": address}, {"speed": 0.5}):
            server.receive(client, json.dumps({"type": "throttle", "data": {"name": str(address), **data}}))
            server.tick(0.1)
            server.tick(0.1)
    server.disconnect(one)
    server.tick(0.1)
    assert server.station.speeds == {3: 0, 4: 0.5}
