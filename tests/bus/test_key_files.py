import pytest

from bus.wire.key_files import ALLOW_LIST, make_client_key, make_controller_key, read_key, read_roles


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_keys_that_an_editor_saved_are_read_and_added_to(tmp_path, encoding, newline):
    controller = make_controller_key(tmp_path)
    plant = make_client_key(tmp_path, "plant", "plant")
    key = read_key(plant)
    for path in (controller, plant, tmp_path / ALLOW_LIST):
        path.write_bytes(f"{path.read_text()}# Malmö".replace("\n", newline).encode(encoding))
    desk = read_key(make_client_key(tmp_path, "desk", "operator"))
    assert read_key(plant) == key
    assert read_roles(tmp_path) == {key.public: "plant", desk.public: "operator"}
    assert "# Malmö\n" in (tmp_path / ALLOW_LIST).read_text("utf-8")
