"""The command station behind the emulated JMRI. It obeys at the next tick, and its echo takes one more."""

from collections.abc import Callable

Action = Callable[[], None]


class Station:
    def __init__(self) -> None:
        self.is_connected = True
        """JMRI goes on answering its clients when its cable to the station is out."""
        self.is_powered = False
        self.is_shorted = False
        self.speeds: dict[int, float] = {}
        """From 0 to 1 for each address, or -1 after an emergency stop. They outlast a power cut."""
        self.reversed: set[int] = set()
        self.functions: dict[tuple[int, str], bool] = {}
        self.speed_steps = 126
        self.free_slots = 120
        self.held_by_handsets: set[int] = set()
        """The station asks whether to steal these, and JMRI's JSON server never answers."""
        self.consisted: set[int] = set()
        """JMRI ignores speeds for these."""
        self.turnout_packets: list[tuple[str, bool]] = []
        """What has gone out on the track: a system name, and whether it is to be thrown."""
        self._commands: list[tuple[Action, Action]] = []
        self._echoes: list[Action] = []

    def send(self, command: Action, echo: Action) -> None:
        if self.is_connected:
            self._commands.append((command, echo))

    def tick(self) -> None:
        echoes, commands, self._commands = self._echoes, self._commands, []
        self._echoes = [echo for _, echo in commands]
        for action in (*echoes, *(command for command, _ in commands)):
            action()

    def rounded(self, speed: float) -> float:
        """Any speed above 0 is at least the first step."""
        if speed <= 0:
            return -1.0 if speed < 0 else 0.0
        return max(1, round(min(speed, 1) * self.speed_steps)) / self.speed_steps

    def step_of(self, address: int) -> int | None:
        """Out of 126, and negative in reverse. None stops the train at once."""
        speed = self.speeds.get(address, 0.0)
        if speed < 0 or not self.is_powered:
            return None
        return round(speed * 126) * (-1 if address in self.reversed else 1)
