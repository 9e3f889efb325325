"""From the runs so far to the law of an output in any sea, and to the quantity that is wanted of it.

Section 2 of docs/auto.md gives the method.
"""
