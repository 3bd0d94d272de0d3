"""The controller's process: the actors behind the bridge, and their journal."""

import gc
import os
import sys
import threading
from contextlib import closing
from pathlib import Path

from actors.controller import Controller
from bus.bridge import Bridge
from bus.core import fingerprint
from bus.ending import on_ending_signal
from bus.frames import Hello
from bus.listener import Listener
from bus.session import Control, Session
from deploy.refusal import printable
from deploy.service import is_real_track
from deploy.state import journal_for, noted_as_running, running_railways
from track.errors import InputError, Problem
from track.plan import plan_railway
from track.railway import Railway

_EXIT_S = 1.5
_TIME_SLICE_S = 0.0005


def host_controller(
    railway: Railway,
    *,
    address: str,
    key: Path | None,
    rate: float,
    reaction_s: float,
    journal: Path | None,
    afresh: bool,
) -> None:
    """Until Ctrl-C or SIGTERM. `reaction_s` is in wall seconds. Raises ControllerError if an actor fails."""
    plan = plan_railway(railway, reaction_s * rate)
    path = journal or journal_for(railway.source, "" if is_real_track(railway) else address)

    def make_control(hello: Hello, session: Session) -> Control:
        # A simulator must not wipe out the record of where the real trains are.
        own = path.with_suffix(".simulated") if is_real_track(railway) and not hello.hardware else path
        fitting = plan if session.reaction_s == plan.reaction_s else plan_railway(railway, session.reaction_s)
        return Controller(
            fitting, session, epoch=hello.epoch, hardware=hello.hardware, lockstep=hello.lockstep, journal=own
        )

    with closing(Listener(address, key)) as listener, noted_as_running(railway.source, address, key, path):
        _claim(path, afresh)
        bridge = Bridge(listener, railway, make_control, reaction_s=plan.reaction_s, rate=rate)

        def end() -> None:
            _exit_soon()
            bridge.end()

        print(printable(f"Controlling {railway.source} on {address}"))
        print(f"Layout fingerprint: {fingerprint(railway)}")
        print(printable(f"Journal: {path}"), flush=True)
        gc.freeze()
        # A long search in a dispatcher must not keep a train from answering its sensor.
        sys.setswitchinterval(_TIME_SLICE_S)
        try:
            with on_ending_signal(end):
                bridge.run()
        finally:
            _exit_soon()


def _claim(journal: Path, afresh: bool) -> None:
    for other in running_railways():
        if other.pid != os.getpid() and other.journal == str(journal.resolve()):
            cause = f"Process {other.pid} is controlling this railway already, on {other.address}."
            raise InputError(Problem(cause, "End it first.", other.layout))
    try:
        journal.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if afresh and journal.exists():
            journal.replace(journal.with_name(f"{journal.name}.old"))
    except OSError as error:
        cause = f"Cannot keep the journal here: {error.strerror}."
        remedy = "Set TRAINSPOTTING_STATE to a folder that you can write to."
        raise InputError(Problem(cause, remedy, str(journal))) from error


def _exit_soon() -> None:
    """A hung actor must not keep the process, and with it the bus address, from its successor."""
    timer = threading.Timer(_EXIT_S, os._exit, [1])
    timer.daemon = True
    timer.start()
