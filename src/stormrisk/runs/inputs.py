"""The files that a simulator reads: finding them, and noticing when one changes."""

import ast
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.runs.ledger.identity import sha256

MOST_INPUTS = 20_000
IGNORED = ("__pycache__", ".git", ".DS_Store")


def files_under(base: Path, names: Iterable[str]) -> dict[str, Path]:
    """Each named file, each file in a named folder, and the user's modules that a Python file among them imports."""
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
    return found | _modules(base, found)


def _modules(base: Path, given: Mapping[str, Path]) -> dict[str, Path]:
    """Python looks in the script's folder, whichever module asks. Any given file may be the script."""
    waiting = [Path(name) for name in given if name.endswith(".py")]
    roots = list(dict.fromkeys(root for name in waiting for root in _roots(base, name)))
    seen = {path.resolve() for path in given.values()}
    looked_for: set[str] = set()
    found = {}
    while waiting:
        file = waiting.pop()
        places = []
        for level, top in sorted(_imported(base / file.expanduser())):
            places += _nearby(level, top, file.parent)
            if not level and top not in looked_for:
                looked_for.add(top)
                places += [root / top for root in roots]
        for name in _files_of(base, places):
            path = base / name.expanduser()
            if path.resolve() not in seen:
                seen.add(path.resolve())
                found[name.as_posix()] = path
                waiting.append(name)
    return found


def _roots(base: Path, script: Path) -> Iterator[Path]:
    """The folders in which its imports may start, named as the script is."""
    path = base / script.expanduser()
    yield script.parent
    if path.is_symlink():
        yield Path(os.path.relpath(path.resolve().parent, base.resolve()))
    folder = script.parent
    for package in path.resolve().parents:  # a module of a package is run from the folder above that
        if not (package / "__init__.py").is_file():
            break
        folder = _above(folder, 1)
    yield folder


def _above(folder: Path, levels: int) -> Path:
    return Path(os.path.normpath(folder.joinpath(*[".."] * levels)))


def _nearby(level: int, top: str, folder: Path) -> list[Path]:
    """Where a module may be that a file in `folder` imports, with no suffix. `level` counts the leading dots."""
    if level:
        package = _above(folder, level - 1)
        return [package / "__init__", package / top]
    return [folder / top]


def _imported(file: Path) -> set[tuple[int, str]]:
    """For each import, the number of leading dots and the first name after them."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError, OSError, RecursionError):
        return set()  # a template is no Python until it is filled in
    tops = {(level, name.partition(".")[0]) for node in ast.walk(tree) for level, name in _names_in(node)}
    return {
        (level, top if top.isidentifier() else "__init__")
        for level, top in tops
        if level or top.isidentifier()
    }


def _names_in(node: ast.AST) -> list[tuple[int, str]]:
    """What a statement or a call imports: the number of leading dots, and the name after them."""
    match node:
        case ast.Import(names=names):
            return [(0, alias.name) for alias in names]
        case ast.ImportFrom(module=str(module), level=level):
            return [(level, module)]
        case ast.ImportFrom(names=names, level=level):
            return [(level, alias.name) for alias in names]
        case ast.Call(
            func=ast.Name(id=function) | ast.Attribute(attr=function),
            args=[ast.Constant(value=str(name)), *_],
        ) if function in ("import_module", "__import__"):
            bare = name.lstrip(".")
            return [(len(name) - len(bare), bare)]
    return []


def _files_of(base: Path, modules: list[Path]) -> Iterator[Path]:
    """The files of these modules. Of a package, every module counts."""
    for module in modules:
        package = base / module.expanduser()
        members = [module / path.relative_to(package) for path in sorted(package.rglob("*.py"))]
        for name in (module.with_name(f"{module.name}.py"), *members):
            if (base / name.expanduser()).is_file():
                yield name


def stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Inputs:
    """The files' digests when the work began."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self.paths, self._stamps = paths, {name: stamp(path) for name, path in paths.items()}
        self.digests = {name: sha256(path) for name, path in paths.items()}

    def changed(self) -> str | None:
        for name, path in self.paths.items():
            if (latest := stamp(path)) != self._stamps[name]:
                if latest is None or sha256(path) != self.digests[name]:
                    return name
                self._stamps[name] = latest
        return None
