"""What the rules need to know before any job runs: which code a job uses, and how replicates are split."""

import ast
import hashlib
import json
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import stormrisk

PACKAGE = Path(stormrisk.__file__).parent


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def _source_file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _read(file: Path) -> tuple[str, frozenset[str]]:
    """A file's text, and the names that it imports."""
    text, names = file.read_text(encoding="utf-8"), set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return text, frozenset(names)


def _library_imports(file: Path) -> set[str]:
    return {n for n in _read(file)[1] if n.startswith("stormrisk.") and _source_file(n).is_file()}


def with_siblings(script: Path) -> list[Path]:
    """A script, and those in its folder that it imports, directly or not."""
    found = [script]
    for file in found:
        siblings = (file.with_name(f"{name}.py") for name in sorted(_read(file)[1]))
        found += [sibling for sibling in siblings if sibling.is_file() and sibling not in found]
    return found


def fingerprint(script: Path, also: Collection[str] = ()) -> str:
    """A digest of the library modules that a script imports, directly or not.

    As a rule's parameter, it reruns the rule when one of them changes. `also` names modules that are loaded by
    name.
    """
    texts: dict[str, str] = {}
    waiting = {*_library_imports(script), *also}
    while waiting := waiting - texts.keys():
        module = waiting.pop()
        texts[module] = _read(_source_file(module))[0]
        waiting |= _library_imports(_source_file(module))
        if (table := _source_file(module).with_suffix(".yaml")).exists():  # a module's own data
            texts[module] += table.read_text("utf-8")
        for template in sorted(_source_file(module).parent.glob("templates/*")):
            texts[module] += template.read_text("utf-8")
    return digest(texts)


def blocks(folder: Path, count: int, size: int) -> list[Path]:
    """Files `first-last.nc` that cover `count` replicates or cells, keeping every finished block whatever its size."""
    finished: dict[int, int] = {}
    for file in folder.glob("*-*.nc"):
        if match := re.fullmatch(r"(\d+)-(\d+)", file.stem):
            finished[int(match[1])] = max(int(match[2]), finished.get(int(match[1]), 0))
    files, first = [], 0
    while first < count:
        stop = min(count, (first // size + 1) * size, *(start for start in finished if start > first))
        last = finished.get(first, stop - 1)
        files.append(folder / f"{first}-{last}.nc")
        first = last + 1
    return files
