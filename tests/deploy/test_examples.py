import pytest

from deploy.commands.examples import examples
from tests.pages import ROOT
from track.errors import InputError


def test_it_writes_the_examples_and_only_the_missing_ones_a_second_time(tmp_path, capsys):
    folder = tmp_path / "new" / "folder"
    examples(folder)
    for name in ("gateway.py", "lab-simulator.toml", "java/shuttle.map"):
        assert (folder / name).read_bytes() == (ROOT / "examples" / name).read_bytes()
    (folder / "gateway.py").unlink()
    capsys.readouterr()
    examples(folder)
    assert capsys.readouterr().out == f"Wrote {folder / 'gateway.py'}\n"


def test_it_writes_nothing_if_a_file_of_the_owner_is_in_the_way(tmp_path):
    mine = tmp_path / "gateway.py"
    mine.write_text("mine")
    with pytest.raises(InputError, match=r"gateway\.py: This file differs"):
        examples(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        examples(mine)
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"
