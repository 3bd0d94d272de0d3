import pytest

from sim.tsim.traces import parse_script, play_script
from tests.needs import reference
from track.errors import InputError
from track.formats.tsim.mapfile import read_map


def test_every_trace_of_the_real_tsim_comes_out_line_for_line():
    traces = sorted(reference("traces").glob("*.trace"))
    assert len(traces) >= 48
    for trace in traces:
        track, _ = read_map(reference("maps") / f"{trace.name.split('.')[0]}.map")
        lines = trace.read_text().splitlines()
        # The run gets the commands alone, so it cannot copy the answers.
        script = parse_script("\n".join(line for line in lines if " < " not in line))
        assert list(play_script(track, script)) == lines, trace.name


def test_a_trace_without_an_end_stops_at_its_last_tick():
    assert parse_script("3 > SetSpeed 1 5\r\n\r\n9 < Sensor 1 2 3 active\r\n") == [
        (3, "SetSpeed 1 5"),
        (9, None),
    ]


@pytest.mark.parametrize("text", ["1 > SetSpeed 1 5\nSetSpeed 1 0", "5 > SetSpeed 1 5\n4 end", "\n-1 end"])
def test_a_bad_line_is_named(text):
    with pytest.raises(InputError, match=r"run\.trace:2: "):
        parse_script(text, "run.trace")
