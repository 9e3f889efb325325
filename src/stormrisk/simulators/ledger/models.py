"""One model in a ledger. An edited simulator is refused, unless its user vouches for that one edit."""

import json
import uuid
from typing import Any, NamedTuple

from stormrisk.errors import InputError
from stormrisk.findings import Finding, warn
from stormrisk.simulators.ledger.identity import Identity
from stormrisk.simulators.ledger.store import HOPELESS, Ledger, now

_LISTED = 6  # differences in a message
_ALL_IMPORTS = "all_imports"  # noted in a ledger whose files include those that a package imports
_ALL_NAMED = "all_named"  # and those that a deck names
_ASSUMED, _UNVOUCHED = "assumed_inputs", "unvouched_edit"


class Model(NamedTuple):
    """`files` is None if the ledger's first format stored it. `edit` says how it differs from the one before."""

    number: int
    digest: str
    name: str
    parameters: dict[str, Any]
    files: dict[str, str] | None
    edit: str | None


def models(ledger: Ledger) -> list[Model]:
    rows = ledger.db.execute("SELECT model, digest, name, parameters, files, edit FROM models ORDER BY model")
    return [
        Model(number, digest, name, json.loads(parameters), json.loads(files or "null"), edit)
        for number, digest, name, parameters, files, edit in rows
    ]


def proven_model(ledger: Ledger) -> Model | None:
    """The latest, if any run has worked."""
    return models(ledger)[-1] if ledger.count(True) else None


def differences(model: Model, identity: Identity) -> list[str]:
    found = [
        f"{name} was {before!r:.200}, and is now {value!r:.200}"
        for name, value in identity.parameters.items()
        if (before := model.parameters.get(name, value)) != value
    ]
    if model.files is not None:
        found += [f"{f} has changed" for f, sha in identity.files.items() if model.files.get(f, sha) != sha]
        found += [f"{f} is a new input" for f in identity.files if f not in model.files]
        found += [f"{f} is no longer an input" for f in model.files if f not in identity.files]
    if not found and model.name not in (identity.name, identity.former_name):
        unknown = ""
        if identity.files and model.files is None:
            unknown = f"one of {', '.join(list(identity.files)[:_LISTED])}, or "
        found.append(f"{unknown}its code or settings changed, from {model.name} to {identity.name}")
    return found


def _listed(changes: list[str]) -> str:
    text = "; ".join(changes[:_LISTED])
    if len(changes) > _LISTED:
        text += f"; and {len(changes) - _LISTED} more"
    return text


def _unwatched(ledger: Ledger, model: Model, identity: Identity) -> dict[str, str]:
    """Files that the model may always have read, and that the release which made the ledger did not look for."""
    if model.files is None:
        return {}
    about = ledger.about
    modules = [] if about.get(_ALL_IMPORTS) else [name for name in identity.files if name.endswith(".py")]
    named = () if about.get(_ALL_NAMED) else identity.followed
    return {name: identity.files[name] for name in (*modules, *named) if name not in model.files}


def _is_same(ledger: Ledger, model: Model, identity: Identity) -> bool:
    if model.files is not None:
        model = model._replace(files=model.files | _unwatched(ledger, model, identity))
    return not differences(model, identity)


def claim(
    ledger: Ledger, identity: Identity, variables: list[str], outputs: list[str], given_id: str | None
) -> None:
    """Tie the ledger to a simulator, or refuse if it holds the results of another."""
    ledger.check_columns(variables, outputs)
    known, about = models(ledger), ledger.about
    same = next((model for model in reversed(known) if _is_same(ledger, model, identity)), None)
    with ledger.db:
        if ledger.count(True):
            _admit(ledger, identity, same, given_id)
        elif (  # nothing ever worked, so a mended simulator starts afresh
            (same is None and not (known and known[-1].files is None and known[-1].name == given_id))
            or ledger.count(False) >= HOPELESS
            or [about["variables"], about["outputs"]] != [variables, outputs]
        ):
            for table in ("controls", "attempts", "runs", "batches", "models", "about"):
                ledger.db.execute(f"DELETE FROM {table}")
            name = identity.name if given_id is None else given_id
            ledger.note(simulator=name, variables=variables, outputs=outputs, id=uuid.uuid4().hex[:8])
            _store(ledger, identity)
        else:
            _store(ledger, identity, (same or known[-1]).number)
        ledger.note(**{_ALL_IMPORTS: True, _ALL_NAMED: True})
        if given_id is not None:  # an id that stays in a config vouches for no later edit
            ledger.note(spent_ids=sorted({*ledger.about.get("spent_ids", []), given_id}))
    _warn_of_assumptions(ledger.about)


def _warn_of_assumptions(about: dict[str, Any]) -> None:
    """For as long as the ledger lasts, since its earlier runs do."""
    if added := about.get(_ASSUMED):
        message = (
            f"The simulator reads files that the ledger did not watch at first: {_listed(added)}. They are taken to "
            "be as they were for the earlier runs, which are reused."
        )
        remedy = "If one was edited after those runs, use a new ledger. If none was, accept this."
        warn(Finding("inputs-added", message, remedy))
    if changes := about.get(_UNVOUCHED):
        message = f"The function has changed under one id, and the runs from before are reused: {changes}."
        remedy = "If that can change a result, use a new ledger. If it cannot, accept this."
        warn(Finding("edit-unchecked", message, remedy))


def _admit(ledger: Ledger, identity: Identity, same: Model | None, given_id: str | None) -> None:
    about, latest = ledger.about, models(ledger)[-1]
    spent = about.get("spent_ids", [])
    voucher = latest.name if latest.name not in spent else f"{latest.name}+{len(spent)}"
    renamed = given_id not in (None, about["simulator"], voucher, *spent)
    if same is not None and not renamed:
        _store(ledger, identity, same.number)
        if added := list(_unwatched(ledger, same, identity)):
            ledger.note(**{_ASSUMED: [*about.get(_ASSUMED, []), *added]})
        return
    changes = (
        f"its id was {about['simulator']}, and is now {given_id}"
        if same
        else _listed(differences(latest, identity))
    )
    # A function's own name, given from the start, stands in for code that may differ from call to call.
    own_name = not identity.files and given_id == about["simulator"] != models(ledger)[0].name
    if given_id != voucher and not own_name:
        raise InputError(
            f"The ledger {ledger.path} is from another simulator: {changes}. Use a new ledger, or another output "
            f"folder. If no result can have changed, accept this one edit with simulator_id={voucher!r} (in a site "
            "config, simulator.id)."
        )
    _store(ledger, identity, edit=changes)
    if given_id != voucher:
        ledger.note(**{_UNVOUCHED: changes})
        return
    message = f"The simulator's id vouches for this edit, so the earlier runs are reused: {changes}."
    warn(Finding("edit-accepted", message, "If the edit can change a result, use a new ledger."))


def _store(ledger: Ledger, identity: Identity, number: int | None = None, edit: str | None = None) -> None:
    """Add a model, or bring a stored one up to date."""
    row = [identity.digest, identity.name, json.dumps(identity.parameters), json.dumps(dict(identity.files))]
    if number is None:
        number = ledger.db.execute(
            "INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?, ?)", [*row, edit, now()]
        ).lastrowid
    else:
        query = "UPDATE models SET digest = ?, name = ?, parameters = ?, files = ? WHERE model = ?"
        ledger.db.execute(query, [*row, number])
    ledger.model = number


def revise(ledger: Ledger, identity: Identity) -> None:
    """The simulator has learnt that a file is no input of its own."""
    with ledger.db:
        if ledger.about["simulator"] == next(m.name for m in models(ledger) if m.number == ledger.model):
            ledger.note(simulator=identity.name)
        _store(ledger, identity, ledger.model)
