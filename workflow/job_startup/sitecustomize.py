"""Python imports this as each of the study's jobs starts. Ctrl-C then ends the job with no traceback.

Python's own handler raises an exception, which a callback or an import may print and swallow. A job writes its
outputs atomically, so it has nothing to tidy up.
"""

import signal

if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
