"""Settings for a process that has a thread for each actor."""

import ctypes
import sys

_TIME_SLICE_S = 0.0005
_PR_FUTEX_HASH, _SET_SLOTS, _SLOTS = 78, 1, 4096


def prepare_for_many_threads() -> None:
    # A long search in a dispatcher must not keep a train from answering its sensor.
    sys.setswitchinterval(_TIME_SLICE_S)
    if sys.platform == "linux":
        # Newer kernels size a process's table of sleeping threads by the number of cores, so that waking one
        # of thousands means a long search. Older ones refuse this call, and do not need it.
        ctypes.CDLL(None).prctl(_PR_FUTEX_HASH, *map(ctypes.c_ulong, (_SET_SLOTS, _SLOTS, 0, 0)))
