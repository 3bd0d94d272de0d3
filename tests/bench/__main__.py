"""The figures in docs/reference/figures.md.

python -m tests.bench [NAME...]

With no name it runs them all, which takes over an hour. Leave the machine otherwise idle.
"""

import sys

from tests.bench import crowds, grading, pace, scale, trips

MEASURES = {
    "trips": trips.through_tsim,
    "four-trains": trips.four_trains,
    "latency": pace.latency,
    "lock-step": pace.lock_step,
    "verifier": pace.verifier,
    "help": pace.help_time,
    "fifty-trains": scale.fifty_trains,
    "busy-line": crowds.busy_line,
    "two-hundred-trains": crowds.two_hundred_trains,
    "idle": scale.idle,
    "memory": scale.memory,
    "class": grading.class_of_twenty,
    "class-singly": grading.one_at_a_time,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(MEASURES):
        sys.exit(f"No such measure: {', '.join(unknown)}. There are: {', '.join(MEASURES)}.")
    for name in sys.argv[1:] or MEASURES:
        for what, figure in MEASURES[name]():
            print(f"{name}: {what}: {figure}", flush=True)
