"""Our copy of the entries in JMRI's tables that the railway uses, and of its track power. No I/O.

Asking for an entry subscribes to it. That lapses in silence if the entry is deleted, so each is asked for
again in turn. JMRI makes answers and news on different threads, so an answer can be older than news that has
overtaken it. Such an answer is dropped.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from bus.gateways.jmri import messages
from bus.gateways.jmri.messages import Data, Message
from track.model.hardware import Hardware
from track.model.names import Name, capitalised, the

_FIRST_ID, _LAST_ID = 100, 2**31 - 1
_NOT_FOUND = 404
_SEEING_MODES = (2, 4, 16, 32, 256)
"""EXACT, INDIRECT, ONESENSOR, TWOSENSOR and LNALTERNATE. JMRI's other feedback modes only repeat orders."""


class Entry(NamedTuple):
    kind: str
    system_name: str


POWER = Entry("power", "")


class Tables:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self.names: dict[Entry, Name] = {
            **{Entry("sensor", str(it.address)): name for name, it in hardware.sensors.items()},
            **{Entry("turnout", str(it.address)): name for name, it in hardware.switches.items()},
        }
        self.states: dict[Entry, int] = {}
        self.problems: dict[Entry, str] = {}
        """The entries that are not as the railway file says, each with what to tell the operator."""
        self._turns = deque([*self.names, *[POWER] * hardware.jmri.power])
        self._asked: dict[int, Entry] = {}
        self._overtaken: set[int] = set()
        self._id = _FIRST_ID

    def __len__(self) -> int:
        return len(self._turns)

    def ask(self, entry: Entry) -> str:
        self._id = self._id + 1 if self._id < _LAST_ID else _FIRST_ID
        self._asked[self._id] = entry
        return messages.request(entry.kind, "get", self._id, name=entry.system_name)

    def ask_in_turn(self, count: int) -> Iterator[str]:
        for _ in range(min(count, len(self))):
            yield self.ask(self._turns[0])
            self._turns.rotate(-1)

    def is_answer(self, message: Message) -> bool:
        return message.id in self._asked

    def hear(self, message: Message) -> Entry | None:
        """The entry of ours that this brings up to date, if any."""
        data = message.data
        if message.id in self._overtaken:
            self._overtaken.remove(message.id)
            del self._asked[message.id]
            return None
        if message.id:
            entry = self._asked.pop(message.id, None)
        else:
            entry = POWER if message.type == "power" and data.default else Entry(message.type, data.name)
            if entry not in self.states or (entry == POWER and not data.default):
                return None
            self._overtaken.update(number for number, asked in self._asked.items() if asked == entry)
        if entry is not None:
            problem = self._refusal(entry, data) if message.type == "error" else self._mismatch(entry, data)
            self.states[entry] = messages.UNKNOWN if problem else data.state
            self.problems.pop(entry, None)
            if problem:
                self.problems[entry] = problem
        return entry

    def failure_of(self, sensor: Entry) -> str | None:
        state = self.states.get(sensor)
        if state in (messages.ACTIVE, messages.INACTIVE):
            return None
        word = "inconsistent" if state == messages.INCONSISTENT else "unknown"
        return (
            f"{capitalised(self._name_of(sensor))} has failed: JMRI calls it {word}. "
            "Mend it, or have it report by moving a car over it, then resume."
        )

    def _name_of(self, entry: Entry) -> str:
        if entry == POWER:
            return "the track power"
        return f"{the('sensor' if entry.kind == 'sensor' else 'switch', self.names[entry])} ({entry[1]})"

    def _refusal(self, entry: Entry, error: Data) -> str:
        if error.code == _NOT_FOUND:
            return (
                f"JMRI's {entry.kind} table lacks {self._name_of(entry)}. "
                "Load your panel file in JMRI, or correct the address."
            )
        return f"JMRI cannot read {self._name_of(entry)}: {messages.quoted(error)}. Look in JMRI's console."

    def _mismatch(self, entry: Entry, data: Data) -> str | None:
        if entry != POWER and data.name != entry.system_name:
            # JMRI answers to a user name too, but its news has only the system name.
            return f"The address of {self._name_of(entry)} is a user name. Write {data.name!r} instead."
        is_blind = entry.kind == "turnout" and data.feedback_mode not in _SEEING_MODES
        if is_blind and self._hardware.switches[self.names[entry]].feedback:
            return (
                f"JMRI only repeats what {self._name_of(entry)} was told, which is no feedback. "
                "Give it feedback sensors in JMRI, or leave out feedback = true."
            )
        return None
