"""What the emulated JMRI keeps for each connection."""

import json
from typing import Any

Json = dict[str, Any]


class RefusalError(Exception):
    """JMRI answers with an error message, and keeps the connection."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code
        self.data: Json = {"code": code, "message": text}


class Client:
    def __init__(self) -> None:
        self.is_open = True
        self.idle_s = 0.0
        self.outbox: list[str] = []

    def send(self, kind: str, data: Json | None = None, number: int = 0) -> None:
        self.send_whole(envelope(kind, data, number))

    def send_whole(self, message: Json | list[Json]) -> None:
        if self.is_open:
            self.outbox.append(json.dumps(message))

    def take(self) -> list[str]:
        texts, self.outbox = self.outbox, []
        return texts


def envelope(kind: str, data: Json | None, number: int = 0) -> Json:
    return {"type": kind} | ({} if data is None else {"data": data}) | ({"id": number} if number > 0 else {})
