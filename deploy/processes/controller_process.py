"""The controller's process: the actors behind the bridge, and their journal."""

import os
import threading
from contextlib import closing
from pathlib import Path

from actors.controller import Controller
from bus.controller.bridge import Bridge
from bus.controller.listener import Listener
from bus.controller.session import Control, Session
from bus.wire.ending_signals import on_ending_signal
from bus.wire.frames import Hello
from deploy.console.refusal import printable
from deploy.processes.garbage import collect_if_due, keep_what_there_is
from deploy.processes.journals import journal_of_real_track, journal_of_simulator, owner_of, set_aside
from deploy.processes.service import is_real_track
from deploy.processes.state_folder import noted_as_running, running_railways
from deploy.processes.threads import prepare_for_many_threads
from track.advice.measurements import require_measured
from track.errors import InputError, Problem
from track.formats.fingerprint import fingerprint
from track.model.railway import Railway
from track.planning.plan import plan_railway

_EXIT_S = 1.5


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
    require_measured(railway)
    plan = plan_railway(railway, reaction_s * rate)
    real = journal or journal_of_real_track(plan, address)
    simulated = journal_of_simulator(railway, address, journal)
    path = real if is_real_track(railway) else simulated
    to_set_aside = {real, simulated} if afresh else set()

    def make_control(hello: Hello, session: Session) -> Control:
        # Only the plant can say whether its trains are real. A simulator must never touch their journal.
        own = real if hello.hardware else simulated
        if own != path:
            _claim(own)
            print(printable(f"Journal for this plant: {own}"), flush=True)
        if own in to_set_aside:
            to_set_aside.remove(own)
            set_aside(own)
        fitting = plan if session.reaction_s == plan.reaction_s else plan_railway(railway, session.reaction_s)
        controller = Controller(
            fitting,
            session,
            epoch=hello.epoch,
            hardware=hello.hardware,
            lockstep=hello.lockstep,
            journal=own,
            owner=owner_of(railway) if hello.hardware else None,
        )
        keep_what_there_is()
        return controller

    with closing(Listener(address, key)) as listener, noted_as_running(railway.source, address, key, path):
        _claim(path)
        bridge = Bridge(
            listener, railway, make_control, reaction_s=plan.reaction_s, rate=rate, in_lull=collect_if_due
        )

        def end() -> None:
            _exit_soon()
            bridge.end()

        print(printable(f"Controlling {railway.source} on {address}"))
        print(f"Layout fingerprint: {fingerprint(railway)}")
        print(printable(f"Journal: {path}"), flush=True)
        prepare_for_many_threads()
        try:
            with on_ending_signal(end):
                bridge.run()
        finally:
            _exit_soon()


def _claim(journal: Path) -> None:
    for other in running_railways():
        if other.pid != os.getpid() and other.journal == str(journal.resolve()):
            cause = f"Process {other.pid} is controlling this railway already, on {other.address}."
            raise InputError(
                Problem(
                    cause,
                    "End it first. If this is another railway, give it its own TRAINSPOTTING_STATE folder.",
                    other.layout,
                )
            )
    try:
        journal.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        cause = f"Cannot keep the journal here: {error.strerror}."
        remedy = "Set TRAINSPOTTING_STATE to a folder that you can write to."
        raise InputError(Problem(cause, remedy, str(journal))) from error


def _exit_soon() -> None:
    """A hung actor must not keep the process, and with it the bus address, from its successor."""
    timer = threading.Timer(_EXIT_S, os._exit, [1])
    timer.daemon = True
    timer.start()
