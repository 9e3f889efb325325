"""Python imports this as each of the study's jobs starts. Ctrl-C then ends the job with no traceback."""

import sys
from types import TracebackType


def _unless_interrupted(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if not issubclass(kind, KeyboardInterrupt):
        sys.__excepthook__(kind, error, trace)


sys.excepthook = _unless_interrupted
