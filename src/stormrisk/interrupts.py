"""Ctrl-C always stops a command.

Python raises it wherever the program happens to be. In a destructor or some compiled code, it is printed and dropped,
and the program goes on with that step half done. During an import it may turn into another error.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

STOPPED = 130  # the exit status


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """A Ctrl-C that would be dropped ends the program at once, as a kill does. The ledger allows for that."""
    hooks = show, show_dropped = sys.excepthook, sys.unraisablehook
    sys.excepthook = lambda kind, *rest: _stop() if kind is KeyboardInterrupt else show(kind, *rest)
    sys.unraisablehook = lambda error: _stop() if error.exc_type is KeyboardInterrupt else show_dropped(error)
    try:
        yield
    except Exception as error:
        if isinstance(error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.excepthook, sys.unraisablehook = hooks


def _stop() -> None:
    print("\nStopped.", file=sys.stderr, flush=True)
    os._exit(STOPPED)
