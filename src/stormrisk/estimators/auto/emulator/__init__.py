"""From the runs so far to the chance that a run fails at any state. Section 2 of docs/auto.md."""
