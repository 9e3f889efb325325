"""The outputs that a ledger's runs are asked for. One that is new is read from the files that the runs kept.

All of this works within the caller's transaction.
"""

import json
from collections.abc import Sequence

from tqdm import tqdm

from stormrisk.errors import InputError
from stormrisk.io.tables.units import same_unit, unit_named
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.outcome import Outcome, Output
from stormrisk.runs.runner import Runner

_READABLE = ("ok", "malformed", "not finite")  # the statuses of a program that ended well


class CannotRead(Exception):
    """Most of the runs that had a result would lose it."""


def has_outputs(ledger: Ledger, outputs: Sequence[Output]) -> bool:
    """Whether just these are in use."""
    in_use = [(old.name, old.reading) for old in ledger.outputs]
    return in_use == [(output.name, output.reading) for output in outputs]


def is_relabelling(ledger: Ledger, outputs: Sequence[Output]) -> bool:
    """Whether the simulator gave just so many numbers in order, so that the config alone says what each is."""
    stored = [json.loads(old.reading) for old in ledger.outputs]
    if len(stored) != len(outputs) or not outputs[0].is_plain:
        return False
    if any(output.is_counted for output in outputs):
        return False
    return "place" in stored[-1] or ("name" in stored[-1] and ledger.about.get("in_order", False))


def rename_outputs(ledger: Ledger, outputs: Sequence[Output]) -> None:
    """Take each of the ledger's outputs to be the one in the same place among these, with all its values."""
    rows = [(new.name, new.reading, old.number) for new, old in zip(outputs, ledger.outputs, strict=True)]
    ledger.db.executemany("UPDATE outputs SET name = ?, reading = ? WHERE output = ?", rows)


def start_outputs(ledger: Ledger, outputs: Sequence[Output]) -> None:
    """Set the outputs of a ledger in which no run has worked.

    What was read is forgotten, and what was imported keeps its place.
    """
    stored = ledger.outputs
    for table in ("results", "cycles"):
        ledger.db.execute(f"DELETE FROM {table}")
    ledger.db.execute(
        "UPDATE outputs SET unit = NULL, repeats_after = NULL, fewest_untimed = NULL, most_untimed = NULL"
    )
    if len(stored) == len(outputs):
        rename_outputs(ledger, outputs)
    elif ledger.imported_count:
        old, new = ([output.name for output in own] for own in (stored, outputs))
        raise ledger.refusal(f"its outputs are {old}, and not {new}")
    else:
        ledger.place_outputs(outputs)


def read_outputs(ledger: Ledger, outputs: Sequence[Output], runner: Runner) -> None:
    """Put these in use, and read from the runs' files what the ledger lacks of them. The others stay on record.

    Each attempt then has the status that it would have if it were made now. With `CannotRead`, nothing is changed.
    """
    ledger.db.execute("SAVEPOINT outputs")
    ledger.place_outputs(outputs)
    asked, stored, ledger_id = in_stored_units(ledger, outputs), ledger.outputs, ledger.about["id"]
    attempts, faults = ledger.attempts_with(_READABLE), []
    for job, was_ok in tqdm(attempts, "Reading earlier runs", unit="run", disable=None, delay=3):
        lacking = [i for i, response in enumerate(ledger.responses(job)) if response.value is None]
        outcome = (
            runner.read_again(job, ledger_id, [asked[i] for i in lacking], was_ok)
            if lacking
            else Outcome("ok")
        )
        ledger.add_responses(job, [stored[i] for i in lacking], outcome.responses)
        if was_ok and not outcome.responses and all(outputs[i].of_fatigue for i in lacking):
            continue  # it kept no files, and fatigue can make runs of its own
        if was_ok or outcome.status == "ok":  # one that fails again keeps its first message
            ledger.set_status(job, outcome)
        if was_ok and outcome.status != "ok":
            faults.append(outcome.message.partition("\n")[0])
    if 2 * len(faults) > sum(was_ok for _, was_ok in attempts):
        ledger.db.execute("ROLLBACK TO outputs")
        raise CannotRead(f"its outputs have changed, and the earlier runs cannot give them ({faults[0]})")


def in_stored_units(ledger: Ledger, outputs: Sequence[Output]) -> list[Output]:
    """An output keeps the unit in which it was first read, and another is refused."""
    asked = []
    for output, stored in zip(outputs, ledger.outputs, strict=True):
        own, wanted = stored.unit or "", output.unit
        if unit_named(own) and unit_named(wanted) and not same_unit(own, wanted):
            raise InputError(
                f"The ledger {ledger.path} holds responses in {own}, and response_units is {wanted}. Set it to {own}, "
                "with critical in that unit, or use another output folder."
            )
        asked.append(output if stored.unit is None else output._replace(unit=own))
    return asked
