"""The program that runs on a Mega after a reset, before the firmware does."""

_WAIT_S = 0.8
_PROGRAMMING_S = 5.0


class Bootloader:
    def __init__(self) -> None:
        self._left_s = 0.0

    @property
    def is_running(self) -> bool:
        return self._left_s > 0

    def start(self) -> None:
        self._left_s = _WAIT_S

    def hear_bytes(self) -> None:
        """It takes any byte for the start of an upload, and waits for the rest."""
        self._left_s = _PROGRAMMING_S

    def pass_time(self, seconds: float) -> bool:
        """True at the moment when it hands over to the firmware."""
        was_running = self.is_running
        self._left_s -= seconds
        return was_running and not self.is_running
