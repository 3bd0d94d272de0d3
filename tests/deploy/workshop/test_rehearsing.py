import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from bus.gateways.dccex import DccExGateway
from deploy.workshop.rehearsing import rehearsal
from deploy.workshop.stand_in import write_stand_in
from tests.bus.live import until
from tests.wired import example_file, playing
from track.errors import InputError
from track.loading import load_railway


def test_the_stand_in_leads_to_no_real_device_and_keeps_the_real_lengths(tmp_path):
    edits = {
        "host =": 'base = "attic/"\nhost =',
        "length_mm = 200": 'length_mm = 120\nname = "Å \\"1\\" \\\\ \\n\\u007f"',
        "[hardware]": "[[stretch]]\nfrom = [9, 3]\nto = [8, 3]\nlength_mm = 500\n[hardware]",
    }
    real = load_railway(str(example_file("mqtt", tmp_path, edits)))
    copy = load_railway(str(write_stand_in(real, tmp_path, {"port": 1999}, rate=4)))
    assert (copy.hardware.mqtt.base, copy.hardware.mqtt.port, copy.hardware.rate) == (
        "rehearsal/attic/",
        1999,
        4,
    )
    assert (copy.graph, copy.trains) == (real.graph, real.trains)
    assert (copy.map, copy.trains[0].name, copy.hardware.sensors) == (
        real.map,
        real.trains[0].name,
        real.hardware.sensors,
    )


def test_a_train_whose_speeds_are_a_guess_gets_some_for_the_rehearsal_only(tmp_path):
    edits = {"speed_table =": 'guessed = ["speed_table"]\n#', "braking_mm_s2 = 100": ""}
    real = load_railway(str(example_file("graph", tmp_path, edits)))
    with pytest.raises(InputError, match="no speed_table"):
        DccExGateway(real)
    copy = load_railway(str(write_stand_in(real, tmp_path, {"host": "127.0.0.1"}, rate=1)))
    assert DccExGateway(copy).railway.trains[0].braking == real.trains[0].braking


def test_a_layout_without_wiring_cannot_be_rehearsed():
    with pytest.raises(InputError, match="not wired"), rehearsal(load_railway("lab")):
        pass


def test_the_command_offers_a_station_until_it_is_ended(tmp_path):
    layout = example_file("dccex", tmp_path, {"delay_s = 0.5": "delay_s = 60"})
    command = [sys.executable, "-m", "deploy", "rehearse", layout, "--fault", "stuck:6,7"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.stdout.readline()
            path = Path(process.stdout.readline().split('"')[1])
            with closing(DccExGateway(load_railway(str(path)))) as gateway:
                gateway.open()
                assert (6, 7) in gateway.active_sensors()
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.stdout.read().startswith("No incident")
    assert (process.returncode, path.exists()) == (0, False)


def test_a_graph_is_rehearsed_and_its_detectors_are_read_once_the_power_is_on(tmp_path):
    railway = load_railway(str(example_file("graph", tmp_path, {"delay_s = 0.5": "delay_s = 20"})))
    with rehearsal(railway, rate=20) as (devices, path), playing(devices) as rig:
        until(lambda: not rig.active)
        copy = load_railway(str(path))
        assert (copy.graph, copy.trains) == (railway.graph, railway.trains)
        with closing(DccExGateway(copy)) as gateway:
            gateway.open()
            assert gateway.active_sensors() == {"D Väst"}
