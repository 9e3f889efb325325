"""All that is known of ledgers of versions 1 and 2.

`migrate` rewrites their tables when they are opened. They knew a simulator in other ways, which can be checked only
beside the simulator itself. So `recognise` finishes the work when one claims the ledger.
"""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from stormrisk.findings import Finding, warn
from stormrisk.runs.ledger.identity import Identity, Model, differences, digest, listed
from stormrisk.runs.ledger.schema import create_tables
from stormrisk.runs.ledger.store import Ledger, now
from stormrisk.runs.outcome import by_place

# These stand for the code of a model that is not yet recognised.
_OF_VERSION_1, _OF_VERSION_2 = "version 1", "version 2"
_REPLACED = ("attempts", "models", "imported")
_ASSUMED = "assumed_inputs"


def migrate(db: sqlite3.Connection) -> None:
    """Bring an earlier ledger to the present version, in one transaction, so a kill leaves it as it was."""
    with db:
        db.execute("BEGIN IMMEDIATE")
        about = {key: json.loads(value) for key, value in db.execute("SELECT * FROM about")}
        old = {table: _taken_out(db, table) for table in _REPLACED}
        create_tables(db)
        if not old["models"] and "parameters" in about:  # version 1 had one model, and knew none of its files
            name, parameters = about["simulator"], json.dumps(about["parameters"])
            model = {"model": 1, "digest": name, "name": name, "parameters": parameters, "added": now()}
            old["models"] = [model | {"files": None, "edit": None}]
        for model in old["models"]:
            code = _OF_VERSION_2 if model["files"] else _OF_VERSION_1
            _insert(db, "models", model | {"code": code, "files": model["files"] or "{}"})
        latest = json.loads(old["models"][-1]["parameters"]) if old["models"] else {}
        _add_outputs(db, about, latest, any(attempt["result"] for attempt in old["attempts"]))
        for attempt in old["attempts"]:
            for output, value in enumerate(json.loads(attempt.pop("result") or "[]"), 1):
                row = {"run": attempt["run"], "attempt": attempt["attempt"], "output": output}
                _insert(db, "results", row | {"value": value, "fault": ""})
            _insert(db, "attempts", {"model": 1, "standing": "counts"} | attempt)
        for entry in old["imported"]:
            for output, value in enumerate(json.loads(entry.pop("result")), 1):
                _insert(db, "imported_results", {"entry": entry["entry"], "output": output, "value": value})
            _insert(db, "imported", entry)
        moved = ("parameters", "outputs", "units", "series_repeats_after", "untimed_values")
        db.executemany("DELETE FROM about WHERE key = ?", [(key,) for key in moved])


def _taken_out(db: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
    """Take a table out of the database, and return its rows. There are none if there is no such table."""
    columns = [column[1] for column in db.execute(f"PRAGMA table_info({table})")]
    if not columns:
        return []
    rows = [dict(zip(columns, row, strict=True)) for row in db.execute(f"SELECT * FROM {table}")]
    db.execute(f"DROP TABLE {table}")
    return rows


def _insert(db: sqlite3.Connection, table: str, row: dict[str, Any]) -> None:
    db.execute(
        f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", [*row.values()]
    )


def _add_outputs(
    db: sqlite3.Connection, about: dict[str, Any], parameters: dict[str, Any], has_worked: bool
) -> None:
    """How they were read was among the model's `parameters`. Where no unit was noted, none was converted."""
    outputs, result = by_place(about.get("outputs", [])), parameters.get("result", [])
    readings = [
        json.dumps(keys, sort_keys=True) for keys in ([result] if isinstance(result, dict) else result)
    ]
    units = about.get("units", ["" if has_worked else None] * len(outputs))
    for i, output in enumerate(outputs):
        fewest, most = about.get("untimed_values", {}).get(str(i), (None, None))
        row = {"output": i + 1, "place": i + 1, "name": output.name, "unit": units[i]}
        row |= {"reading": readings[i] if readings else output.reading, "fewest_untimed": fewest}
        _insert(
            db, "outputs", row | {"most_untimed": most, "repeats_after": about.get("series_repeats_after")}
        )


def recognise(ledger: Ledger, identity: Identity, paths: Mapping[str, Path], given_id: str | None) -> None:
    """Put each earlier version's model that is this simulator in today's terms. `paths` are those of its files."""
    for model in ledger.models:
        if model.code == _OF_VERSION_1:
            # A user's id stood in place of the name.
            is_own_id = model.name == given_id and not ledger.count(True)
            if is_own_id or model.name in _names_in_version_1(identity, paths):
                parameters = identity.parameters | model.parameters
                model = model._replace(code=identity.code, parameters=parameters)
            ledger.update(model._replace(files=identity.files))
        elif model.code == _OF_VERSION_2 and _has_the_code(model, identity):
            unwatched = _unwatched(ledger.about, model, identity)
            model = model._replace(code=identity.code, files={**model.files, **unwatched})
            if not differences(model, identity):
                ledger.update(model._replace(parameters=identity.parameters))
                if unwatched and ledger.count(True):
                    ledger.note(**{_ASSUMED: [*ledger.about.get(_ASSUMED, []), *unwatched]})


def _names_in_version_1(identity: Identity, paths: Mapping[str, Path]) -> list[str]:
    """The names that this simulator could have had: as a callable, as a function in a file, or as a plain command."""
    if list(identity.parameters) != ["command"]:
        return [
            identity.name,
            *(f"{identity.code}:{_short_digest(path)}" for path in list(paths.values())[:1]),
        ]
    arguments = identity.parameters["command"]
    files = [_short_digest(paths[name]) for name in dict.fromkeys(arguments) if name in paths]
    return [f"command:{digest(*given, *files)}" for given in (arguments, map(_as_yaml_rewrote, arguments))]


def _short_digest(path: Path) -> str:
    with path.open("rb") as file:
        return digest(file.read(2**26), str(path.stat().st_size))


def _as_yaml_rewrote(argument: str) -> str:
    """An unquoted 0.50 was passed as 0.5."""
    with suppress(ValueError):
        if float(argument) == (number := yaml.safe_load(argument)):
            return str(number)
    return argument


def _has_the_code(model: Model, identity: Identity) -> bool:
    """A command's parameters say all that its name did. Otherwise the name is a callable's, or starts as a file's."""
    if model.name.startswith("command:"):
        return {
            key: value for key, value in model.parameters.items() if key != "result"
        } == identity.parameters
    return identity.code == model.name or (
        bool(model.files) and identity.code == model.name.partition(":")[0]
    )


def _unwatched(about: dict[str, Any], model: Model, identity: Identity) -> dict[str, str]:
    """Files that the model may always have read, and that the release which made the ledger did not look for.

    Those are what a package imports, and what a command's decks name.
    """
    follows_decks = "command" in identity.parameters and not about.get("all_named")
    return {
        name: sha
        for name, sha in identity.files.items()
        if name not in model.files
        and (not about.get("all_imports") if name.endswith(".py") else follows_decks)
    }


def warn_of_assumed_inputs(ledger: Ledger) -> None:
    """Warn of inputs that the ledger did not watch at first, for as long as it lasts, since its earlier runs do."""
    if added := ledger.about.get(_ASSUMED):
        message = (
            f"The simulator reads files that the ledger did not watch at first: {listed(added)}. They are taken to "
            "be as they were for the earlier runs, which are reused."
        )
        remedy = "If one was edited after those runs, use a new ledger. If none was, accept this."
        warn(Finding("inputs-added", message, remedy))
