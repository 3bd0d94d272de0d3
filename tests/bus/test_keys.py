import sys

import pytest

from bus.controller.listener import Listener
from bus.messages import EmergencyStop, Resume
from bus.observer.client import RequestError
from bus.wire.address import endpoint_of
from bus.wire.key_files import ALLOW_LIST, make_client_key, make_controller_key, read_key
from tests.bus.bench import Dummy
from tests.bus.live import until
from track.errors import InputError


@pytest.fixture
def keys(tmp_path):
    made = {"controller": make_controller_key(tmp_path)}
    return made | {role: make_client_key(tmp_path, role, role) for role in ("plant", "operator", "observer")}


@pytest.mark.parametrize("host", ["0.0.0.0", "*", "192.0.2.1", "pi.invalid", "127.0.0.1.invalid", "[::]"])
def test_an_address_beyond_this_machine_needs_a_key(host):
    with pytest.raises(InputError, match="trainspotting keys"):
        endpoint_of(f"tcp://{host}:5557", encrypted=False)
    assert endpoint_of(f"tcp://{host}:5557", encrypted=True) == f"tcp://{host}:5557"


@pytest.mark.parametrize(
    "address", ["", "5557", "tcp://127.0.0.1", "tcp://127.0.0.1:70000", "udp://[::1]:1", "ipc://"]
)
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="not a bus address"):
        endpoint_of(address, encrypted=True)


def test_each_role_may_do_its_own_work_only(bus, keys):
    bus.start_controller(key=keys["controller"])
    impostor = bus.start_plant(Dummy(), keys["observer"])
    assert "role observer" in str(until(lambda: impostor.error))
    assert bus.scribes == []

    bus.join(Dummy(), keys["plant"])
    operator, observer = bus.watch(key=keys["operator"]), bus.watch(key=keys["observer"])
    operator.observer.send(EmergencyStop()).result()
    until(lambda: observer.plant.stopped)
    with pytest.raises(RequestError, match="role observer"):
        observer.observer.send(Resume()).result()


def test_a_client_without_a_listed_key_gets_nothing(bus, keys, tmp_path, caplog):
    bus.start_controller(key=keys["controller"])
    listed = (tmp_path / ALLOW_LIST).read_text()
    withdrawn = make_client_key(tmp_path, "guest", "operator")
    (tmp_path / ALLOW_LIST).write_text(listed)
    strangers = [bus.watch(key=withdrawn), bus.watch()]
    bus.start_plant(Dummy(), withdrawn)
    until(lambda: "not on the allow-list" in caplog.text)
    friend = bus.watch(key=make_client_key(tmp_path, "friend", "observer"))
    until(lambda: len(friend.reports) >= 2)
    assert [stranger.reports for stranger in strangers] == [[], []]
    assert bus.scribes == []


def test_a_refused_client_joins_once_its_key_is_listed(bus, keys, tmp_path, caplog):
    listed = (tmp_path / ALLOW_LIST).read_text()
    key = make_client_key(tmp_path, "late", "plant")
    mended = (tmp_path / ALLOW_LIST).read_text()
    (tmp_path / ALLOW_LIST).write_text(listed)
    bus.start_controller(key=keys["controller"])
    bus.start_plant(Dummy(), key)
    until(lambda: "refused this key" in caplog.text)
    (tmp_path / ALLOW_LIST).write_text(mended)
    until(lambda: bus.scribes)


def test_a_client_with_a_key_joins_once_the_controller_has_one_too(bus, keys, caplog):
    bus.start_controller()
    watcher = bus.watch(key=keys["observer"])
    until(lambda: "handshake failed" in caplog.text)
    bus.end_controller()
    bus.start_controller(key=keys["controller"])
    until(lambda: watcher.reports)


def test_keys_are_private_and_never_overwritten(keys, tmp_path):
    before = read_key(keys["controller"])
    with pytest.raises(InputError, match="never overwritten"):
        make_controller_key(tmp_path)
    for name in ("plant", "../escape", "controller"):
        with pytest.raises(InputError):
            make_client_key(tmp_path, name, "observer")
    assert read_key(keys["controller"]) == before
    assert sys.platform == "win32" or keys["plant"].stat().st_mode & 0o077 == 0


def test_a_damaged_or_misplaced_key_is_bad_input(bus, keys):
    with pytest.raises(InputError, match="client's key"):
        Listener(bus.address, keys["plant"])
    keys["plant"].write_bytes(keys["plant"].read_bytes().replace(b'secret = "', b'secret = "x'))
    with pytest.raises(InputError, match=r"plant\.key"):
        Dummy().run(bus.address, keys["plant"])
