"""Runs a conversation over a link, on a thread of its own, and reconnects."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Generic, Protocol

from bus.gateways.wired.conversation import Conversation, Packet
from track.errors import InputError, Problem

OPEN_S = 30.0
"""A command station can take 20 s to join a wireless network."""
_RETRY_S = 0.5


class Link(Protocol[Packet]):
    """Every method raises OSError if the link has failed."""

    def read(self) -> list[Packet]:
        """What has arrived. Waits for it, but only for a few milliseconds."""

    def write(self, packet: Packet) -> None: ...
    def close(self) -> None: ...


class TrackConnection(Generic[Packet]):
    def __init__(
        self, conversation: Conversation[Packet], connect: Callable[[], Link[Packet]], place: str
    ) -> None:
        self._conversation, self._connect, self._place = conversation, connect, place
        self._link: Link[Packet] | None = None
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="track link", daemon=True)

    @contextmanager
    def conversation(self) -> Iterator[Conversation[Packet]]:
        """The conversation, for one thread at a time. What it has to say afterwards is sent at once."""
        with self._lock:
            yield self._conversation
            if self._link is not None:
                # The reading thread finds the same failure, and reports it.
                with suppress(OSError):
                    self._send(self._link)

    def open(self, timeout_s: float = OPEN_S) -> None:
        """Connect, stop whatever runs, read the sensors and switch the power on."""
        try:
            self._link = self._connect()
        except OSError as error:
            cause = f"Cannot reach {self._conversation.peer}: {_reason(error)}."
            remedy = "Check its address, that it is switched on, and that no other program holds it."
            raise InputError(Problem(cause, remedy, self._place)) from None
        self._conversation.connected(time.monotonic())
        self._thread.start()
        give_up_s = time.monotonic() + timeout_s
        while not self._open_further():
            if time.monotonic() > give_up_s:
                cause = f"No proper answer came from {self._conversation.peer} within {timeout_s:g} s."
                raise InputError(Problem(cause, "Check that this is the right address.", self._place))
            time.sleep(0.01)

    def close(self) -> None:
        self._closing.set()
        with self._lock:
            link, self._link = self._link, None
            if link is not None:
                self._take_leave(link)
        if self._thread.is_alive():
            self._thread.join(0.3)

    def _open_further(self) -> bool:
        with self.conversation() as conversation:
            if conversation.last_fault:
                raise InputError(Problem("The track is not ready.", conversation.last_fault, self._place))
            if conversation.ready and conversation.stopped:
                conversation.resume()
            return conversation.is_open

    def _serve(self) -> None:
        link = self._link
        while link is not None:
            try:
                self._converse(link)
            except Exception as error:  # noqa: BLE001 (whatever went wrong, the trains must stop)
                with self._lock:
                    self._link = None
                    self._conversation.disconnected(_reason(error))
                    self._take_leave(link)
            with suppress(OSError):
                link.close()
            link = self._reconnect()

    def _converse(self, link: Link[Packet]) -> None:
        while self._link is link:
            packets = link.read()
            with self._lock:
                if self._link is not link:
                    return
                for packet in packets:
                    self._conversation.receive(packet, time.monotonic())
                if self._conversation.is_lost(time.monotonic()):
                    raise TimeoutError("it does not answer")
                self._send(link)

    def _reconnect(self) -> Link[Packet] | None:
        while not self._closing.wait(_RETRY_S):
            with suppress(OSError):
                link = self._connect()
                with self._lock:
                    if not self._closing.is_set():
                        self._link = link
                        self._conversation.connected(time.monotonic())
                return link
        return None

    def _take_leave(self, link: Link[Packet]) -> None:
        with suppress(OSError):
            for packet in self._conversation.farewell():
                link.write(packet)

    def _send(self, link: Link[Packet]) -> None:
        for packet in self._conversation.outgoing(time.monotonic()):
            link.write(packet)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".") or type(error).__name__
