import pytest

from sim.tsim.protocol import SetSpeed, SetSwitch, parse_command


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("SetSpeed 1 -23.7", SetSpeed(1, -23.7)),
        ("\tSETSPEED  2 10\r", SetSpeed(2, 10)),
        ("setswitch 17 7 rightswitch", SetSwitch((17, 7), "right")),
    ],
)
def test_a_command_is_read_in_any_case_and_reads_back_as_written(line, command):
    assert parse_command(line) == command
    assert parse_command(str(command)) == command


@pytest.mark.parametrize(
    "line",
    ["", "Hello", "SetSpeed 1", "SetSpeed one 5", "SetSpeed 1 nan", "SetSpeed 1 inf", "SetSwitch 1 1 Up"],
)
def test_anything_else_is_no_command(line):
    assert parse_command(line) is None
