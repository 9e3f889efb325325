"""Telling one simulator from another, so that a ledger never mixes their results."""

import ast
import dis
import functools
import hashlib
import inspect
import json
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

_LISTED = 6  # differences in a message


class Identity(NamedTuple):
    """What tells one simulator from another. How its results are read is no part of that.

    `name` is for people. `code` changes with the simulator's code or settings, `parameters` holds the plain values
    that those read, and `files` has the SHA-256 of each input.
    """

    name: str
    code: str
    parameters: dict[str, Any] = {}
    files: Mapping[str, str] = {}

    @property
    def digest(self) -> str:
        return digest(json.dumps(self, sort_keys=True))


class Model(NamedTuple):
    """An identity in a ledger. `edit` says how it differs from the one before."""

    number: int
    digest: str
    name: str
    code: str
    parameters: dict[str, Any]
    files: Mapping[str, str]
    edit: str | None


def differences(model: Model, identity: Identity) -> list[str]:
    """How two simulators differ, in words. There are none if they are the same simulator."""
    found = [
        f"{name} was {before!r:.200}, and is now {value!r:.200}"
        for name, value in identity.parameters.items()
        if (before := model.parameters.get(name, value)) != value
    ]
    found += [f"{f} has changed" for f, sha in identity.files.items() if model.files.get(f, sha) != sha]
    found += [f"{f} is a new input" for f in identity.files if f not in model.files]
    found += [f"{f} is no longer an input" for f in model.files if f not in identity.files]
    if not found and model.code != identity.code:
        found.append(f"its code or settings changed, from {model.name} to {identity.name}")
    return found


def listed(changes: Sequence[str]) -> str:
    text = "; ".join(changes[:_LISTED])
    return text if len(changes) <= _LISTED else f"{text}; and {len(changes) - _LISTED} more"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: str | bytes) -> str:
    return hashlib.sha256(b"\0".join(p.encode() if isinstance(p, str) else p for p in parts)).hexdigest()[:12]


def identify(simulator: Any) -> Identity:
    if isinstance(getattr(simulator, "identity", None), Identity):
        return simulator.identity
    parameters: dict[str, Any] = {}
    codes: list[str] = []
    _inspect(simulator, "", parameters, codes, set())
    while isinstance(simulator, functools.partial):
        simulator = simulator.func
    name = getattr(simulator, "__name__", type(simulator).__name__)
    code = f"{name}:{digest(*codes)}" if codes else name
    return Identity(code, code, parameters)


def _inspect(value: Any, path: str, parameters: dict[str, Any], codes: list[str], seen: set[int]) -> None:
    """Follow the user's own functions and objects. Lists and dicts are left out: they are often logs."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float | str):
        parameters[path] = value if value == value else "nan"
    elif isinstance(value, np.ndarray) and value.dtype.kind == "f":
        parameters[path] = f"array {digest(value.tobytes())}"
    elif id(value) not in seen and len(seen) < 500:
        seen.add(id(value))
        for name, part in _parts(value, codes).items():
            _inspect(part, f"{path}.{name}".lstrip("."), parameters, codes, seen)


def _parts(value: Any, codes: list[str]) -> dict[str, Any]:
    if isinstance(value, tuple):
        return {str(i): item for i, item in enumerate(value)}
    if isinstance(value, functools.partial):
        return {"function": value.func, "arguments": value.args, **value.keywords}
    if inspect.ismethod(value):
        return {"method": value.__func__, "self": value.__self__}
    if inspect.isfunction(value):
        if _is_library(value):  # its code may change with any release
            return dict(inspect.getclosurevars(value).nonlocals)
        codes.append(_code_text(value))
        read = {
            name: value.__globals__[name]
            for name in _names(value.__code__, "LOAD_GLOBAL")
            if name in value.__globals__
        }
        read |= inspect.getclosurevars(value).nonlocals
        read |= {
            name: p.default
            for name, p in inspect.signature(value).parameters.items()
            if p.default is not p.empty
        }
        state = _names(value.__code__, "STORE_GLOBAL") | _names(value.__code__, "STORE_DEREF")
        return {name: read[name] for name in sorted(set(read) - state)}
    if inspect.isclass(value) or inspect.ismodule(value) or not hasattr(value, "__dict__"):
        return {}
    if type(value).__module__.startswith("stormrisk."):
        return {name: getattr(value, name) for name in getattr(value, "__dataclass_fields__", ())}
    methods = {n: m for n, m in inspect.getmembers(type(value), inspect.isfunction) if not _is_library(m)}
    if not methods:
        return {}
    # An attribute that a method assigns, such as a count of calls, is state and not a parameter.
    running = {n: m for n, m in methods.items() if n == "__call__" or not n.startswith("__")}
    state = {name for method in running.values() for name in _names(method.__code__, "STORE_ATTR")}
    return running | {name: part for name, part in sorted(vars(value).items()) if name not in state}


def _is_library(function: Any) -> bool:
    file = function.__code__.co_filename
    return (
        str(function.__module__).startswith("stormrisk.")
        or "site-packages" in file
        or file.startswith(_STANDARD)
    )


_STANDARD = (inspect.__file__.removesuffix("inspect.py"), "<frozen")


def _names(code: CodeType, operation: str) -> set[str]:
    inner = [_names(c, operation) for c in code.co_consts if isinstance(c, CodeType)]
    return {i.argval for i in dis.get_instructions(code) if i.opname == operation}.union(*inner)


def _code_text(function: Any) -> str:
    """The source without comments or layout; where there is none to be had, the bytecode."""
    try:
        if function.__name__ != "<lambda>":
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function))))
    except (OSError, SyntaxError):
        pass
    return _bytecode(function.__code__)


def _bytecode(code: CodeType) -> str:
    constants = [
        _bytecode(c) if isinstance(c, CodeType) else sorted(map(repr, c)) if isinstance(c, frozenset) else c
        for c in code.co_consts
    ]
    return repr((code.co_code, code.co_names, constants))
