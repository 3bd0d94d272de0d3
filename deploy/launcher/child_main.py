"""`python -m deploy.launcher.child_main trainspotting COMMAND ...` runs a command for the launcher.

The command ends when its standard input closes. That is the one way to ask a process to end that every system
has, and it also happens when the launcher is killed, so no child is ever orphaned.
"""

import json
import logging
import os
import signal
import sys
import threading
import time
from dataclasses import asdict

from deploy.cli import build_app
from deploy.processes.service import start_log
from track.errors import InputError

REFUSED = "refused: "
"""Starts the line of standard output that carries an InputError to the launcher."""
_GRACE_S = 3.0


def _end_with_input() -> None:
    while os.read(0, 100):
        pass
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGTERM)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_input, daemon=True).start()
    start_log(logging.WARNING)
    try:
        build_app(*sys.argv[2:3])(sys.argv[2:], prog_name=sys.argv[1])
    except InputError as error:
        print(REFUSED + json.dumps([asdict(problem) for problem in error.problems]), flush=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
