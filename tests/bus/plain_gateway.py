"""A gateway to tsim that follows docs/reference/wire-protocol.md with only pyzmq and msgpack, none of ours.

python plain_gateway.py ADDRESS CLEAN_MAP TICK_MS TSIM_COMMAND...
"""

import hashlib
import queue
import secrets
import subprocess
import sys
import threading
import time
from pathlib import Path

import msgpack
import zmq

CRASHES = {
    "TrainCollisionEvent": "collision",
    "DerailmentEvent": "derailment",
    "StopCollisionEvent": "buffer strike",
}


class PlainGateway:
    def __init__(self, address, map_path, tick_ms, *command):
        text = Path(map_path).read_bytes()
        self.layout, self.rate = hashlib.sha256(text).hexdigest(), 100 / int(tick_ms)
        self.speed = dict.fromkeys(range(1, text.count(b"\nT ") + 1), 0)
        self.newest = dict.fromkeys(self.speed, 0)
        self.tsim = subprocess.Popen(
            [*command, f"--speed={tick_ms}", map_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.lines = queue.SimpleQueue()
        threading.Thread(
            target=lambda: [self.lines.put(it.split()) for it in self.tsim.stdout], daemon=True
        ).start()
        self.socket = zmq.Context().socket(zmq.DEALER)
        self.socket.linger = 0
        self.socket.connect(address)
        self.epoch, self.attempt, self.session, self.linked = secrets.token_hex(4), 1, None, False
        self.held, self.settled, self.delivered, self.obeyed = [], 0, 0, 0
        self.unanswered, self.timers, self.put_off = [], {}, []
        self.latched, self.reaction_s, self.heard_s, self.send_s = False, 0, 0, 0
        self.started_s = time.monotonic()
        self.command("SetSpeed 1 0")

    def now(self):
        return (time.monotonic() - self.started_s) * self.rate

    def emit(self, name, **fields):
        number = self.settled + len(self.held) + 1
        self.held.append({"type": name, "number": number, "at": self.now(), **fields})
        self.send_s = 0
        if name in ("sensed", "turned", "braked"):
            self.newest[fields["train"]] = number
        if name in ("sensed", "turned"):
            self.unanswered.append((fields["train"], number, self.now() + 0.6 * self.reaction_s))

    def command(self, line):
        print(line, file=self.tsim.stdin, flush=True)
        while not (words := self.lines.get())[0].endswith("Status"):
            self.take(words)
        return words[0] == "SuccessStatus"

    def take(self, words):
        if words[0] == "Sensor":
            self.emit(
                "sensed", train=int(words[1]), sensor=[*map(int, words[2:4])], active=words[4] == "active"
            )
        else:
            self.latched = True
            self.emit("incident", kind=CRASHES[words[0]], train=int(words[1]))

    def set_speed(self, train, speed):
        if speed != self.speed[train] and self.command(f"SetSpeed {train} {speed}"):
            self.speed[train] = speed

    def brake(self, *trains):
        for train in trains:
            self.set_speed(train, 0)
            self.unanswered = [it for it in self.unanswered if it[0] != train]
            self.emit("braked", train=train)

    def obey(self, order):
        match order:
            case {"type": "drive", "train": train, "speed": speed, "after": after} if not self.latched:
                self.unanswered = [it for it in self.unanswered if it[0] != train or it[1] > after]
                if after >= self.newest[train] or abs(speed) < abs(self.speed[train]):
                    self.set_speed(train, speed)
            case {"type": "turn", "train": train, "backward": backward}:
                self.emit(
                    "turned", train=train, done=self.command(f"SetSpeed {train} {-1 if backward else 1}")
                )
                self.command(f"SetSpeed {train} {self.speed[train]}")
            case {"type": "throw"} if self.latched:
                self.put_off.append(order)
            case {"type": "throw", "switch": [x, y], "position": position}:
                done = self.command(f"SetSwitch {x} {y} {position.title()}Switch")
                self.emit("thrown", switch=[x, y], position=position, done=done)
            case {"type": "remind", "owner": owner, "ticket": ticket, "seconds": seconds}:
                self.timers[owner] = self.now() + seconds, ticket
            case {"type": "emergencystop"}:
                self.latched = True
            case {"type": "resume"} if self.latched:
                self.latched = False
                self.brake(*self.speed)
                while self.put_off:
                    self.obey(self.put_off.pop(0))

    def receive(self, frame):
        if frame["type"] == "refusal":
            sys.exit(frame["cause"])
        elif frame["type"] == "welcome" and not self.linked and frame["attempt"] == self.attempt:
            if frame["session"] != self.session:
                self.session, self.delivered, self.obeyed = frame["session"], 0, 0
            self.linked, self.reaction_s, self.heard_s = True, frame["reaction_s"], time.monotonic()
            self.brake(*self.speed)
        elif frame["type"] == "rejoin" and self.linked and frame["session"] == self.session:
            self.heard_s = 0
        elif frame["type"] == "commands" and self.linked and frame["session"] == self.session:
            self.heard_s, self.delivered = time.monotonic(), max(self.delivered, frame["received"])
            while self.settled < frame["settled"]:
                self.settled = self.held.pop(0)["number"]
            for order in frame["commands"][self.obeyed + 1 - frame["first"] :]:
                self.obeyed += 1
                self.obey(order)

    def keep_time(self):
        if self.linked and time.monotonic() - self.heard_s > 1:
            self.linked, self.attempt = False, self.attempt + 1
        for train in self.speed if self.latched or not self.linked else ():
            self.set_speed(train, 0)
        self.brake(*{train for train, _, due in self.unanswered if due <= self.now()})
        for owner, (due, ticket) in list(self.timers.items()):
            if due <= self.now():
                del self.timers[owner]
                self.emit("reminded", owner=owner, ticket=ticket)

    def send(self):
        if self.linked:
            events = [event for event in self.held if event["number"] > self.delivered]
            frame = {"type": "events", "session": self.session, "received": self.obeyed, "events": events}
        else:
            frame = {"type": "hello", "epoch": self.epoch, "attempt": self.attempt, "layout": self.layout}
            frame |= {"kind": "plain", "hardware": False, "rate": self.rate, "at": self.now()}
            frame |= {"settled": self.settled, "newest_event": self.settled + len(self.held)}
        self.socket.send(msgpack.packb([1, frame]))
        self.send_s = time.monotonic() + 0.05

    def run(self):
        while self.tsim.poll() is None:
            frame = msgpack.unpackb(self.socket.recv())[1] if self.socket.poll(1) else None
            while not self.lines.empty():
                self.take(self.lines.get())
            if frame:
                self.receive(frame)
            self.keep_time()
            if time.monotonic() >= self.send_s:
                self.send()


if __name__ == "__main__":
    PlainGateway(*sys.argv[1:]).run()
