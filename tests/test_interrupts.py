"""Ctrl-C, pressed at the worst moments."""

import signal
import subprocess
import sys

import pytest

PROGRAM = """
import signal, sys
from stormrisk import cli

def press(*arguments, **options):
    signal.raise_signal(signal.SIGINT)

def command(given):
{steps}
    print("went on")

cli._dispatch = command
sys.exit(cli.main(["init"]))
"""
MOMENTS = {
    "plain": "    press()",
    "in a destructor": "    type('Doomed', (), {'__del__': press})()",
    "turned into another error": (
        "    try:\n        press()\n    except KeyboardInterrupt:\n        raise ImportError('initialization failed')"
    ),
    "in compiled code that cannot raise": (
        "    import numpy\n    from scipy.stats import qmc\n    numpy.load = press\n    qmc.Sobol(2)"
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("moment", MOMENTS)
def test_ctrl_c_stops_a_command_at_once_and_quietly(moment):
    finished = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(steps=MOMENTS[moment])],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, "", "\nStopped.\n")
