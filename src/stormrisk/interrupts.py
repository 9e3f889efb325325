"""Ctrl-C always stops a command.

Python raises it wherever the program happens to be. In a destructor, a callback or some compiled code, it is printed
and dropped, and the program goes on with that step half done. During an import it may turn into another error.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """Once Ctrl-C is pressed, the block ends in a KeyboardInterrupt, and nothing is printed about it."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = False
    show, show_dropped = sys.excepthook, sys.unraisablehook

    def press(number: int, frame: FrameType | None) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def drop(dropped: "sys.UnraisableHookArgs") -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            sys.setprofile(_raise_at_the_next_call)  # a hook cannot raise it
        else:
            show_dropped(dropped)

    signal.signal(signal.SIGINT, press)
    sys.unraisablehook = drop
    sys.excepthook = lambda *error: None if pressed else show(*error)  # Cython prints what it drops
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.excepthook, sys.unraisablehook = show, show_dropped
    if pressed:
        raise KeyboardInterrupt


def _raise_at_the_next_call(frame: FrameType, event: str, argument: object) -> None:
    """Python removes a profile function that raises, so this acts once."""
    if event in ("call", "c_call"):
        raise KeyboardInterrupt
