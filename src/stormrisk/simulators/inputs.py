"""The files that a simulator reads: finding them, and noticing when one changes."""

import ast
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.simulators.identity import sha256

MOST_INPUTS = 20_000
IGNORED = ("__pycache__", ".git", ".DS_Store")


def files_under(base: Path, names: Iterable[str]) -> dict[str, Path]:
    """Each named file, each file in a named folder, and the modules beside a Python file that it imports."""
    found: dict[str, Path] = {}
    for name in names:
        top = base / Path(name).expanduser()
        if not top.is_dir():
            found[name] = top
        for folder, folders, files in os.walk(top, followlinks=True):
            folders[:] = sorted(set(folders) - set(IGNORED))
            paths = (Path(folder, file) for file in sorted(set(files) - set(IGNORED)))
            found |= {(name / path.relative_to(top)).as_posix(): path for path in paths if path.is_file()}
            if len(found) > MOST_INPUTS:
                raise InputError(
                    f"{top} takes the simulator's files over {MOST_INPUTS:,}. Name only those that it reads."
                )
    waiting = [name for name in found if name.endswith(".py")]
    while waiting:
        name = waiting.pop()
        for module in _imported_modules(found[name]):
            if (path := found[name].parent / module).resolve() not in map(Path.resolve, found.values()):
                waiting.append((Path(name).parent / module).as_posix())
                found[waiting[-1]] = path
    return found


def _imported_modules(script: Path) -> list[Path]:
    """Relative to the script's folder. Of a package, every module counts."""
    names: set[str] = set()
    with suppress(SyntaxError, ValueError, OSError):  # a template is no Python until it is filled in
        for node in ast.walk(ast.parse(script.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module.partition(".")[0])
    folder = script.parent
    paths = [
        path
        for name in sorted(names)
        for path in (folder / f"{name}.py", *sorted((folder / name).rglob("*.py")))
    ]
    return [path.relative_to(folder) for path in paths if path.is_file()]


def stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Inputs:
    """The files' digests when the work began."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self._paths, self._stamps = paths, {name: stamp(path) for name, path in paths.items()}
        self.digests = {name: sha256(path) for name, path in paths.items()}

    def changed(self) -> str | None:
        for name, path in self._paths.items():
            if (latest := stamp(path)) != self._stamps[name]:
                if latest is None or sha256(path) != self.digests[name]:
                    return name
                self._stamps[name] = latest
        return None
