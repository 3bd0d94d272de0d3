"""When the controller collects its garbage. No actor runs meanwhile.

Left to itself, Python looks at every object just when many are being made, which is while the dispatcher
plans a journey and an operator waits. Here it looks only at the newest then, and at the rest in a lull.
"""

import gc

_NEW_OBJECTS = 5000
"""So many are looked at in one go, which takes a few milliseconds."""
_DUE_AFTER = 12
"""How many such looks make a full collection due."""
_OVERDUE_AFTER = 5 * _DUE_AFTER
"""With no lull by then, Python goes further by itself."""


def keep_what_there_is() -> None:
    """Later collections pass over all that exists now, until the next call."""
    if gc.get_freeze_count():
        gc.unfreeze()
        gc.collect()
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS, _OVERDUE_AFTER)


def collect_if_due() -> None:
    """Call it when nobody is waiting for an answer."""
    _, looks, overdue = gc.get_count()
    if looks >= _DUE_AFTER or overdue:
        gc.collect()
