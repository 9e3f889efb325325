"""Python imports this as each of the study's jobs starts, before any library."""

import atexit
import gc
import signal

# Ctrl-C ends the job with no traceback. Python's own handler raises an exception, which a callback or an import
# may print and swallow. A job writes its outputs atomically, so it has nothing to tidy up.
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)

# A third of a short job would go to searching the imported libraries for garbage, as they load and again at exit.
gc.set_threshold(100_000)  # until `job.logged` starts the work
atexit.register(gc.freeze)
