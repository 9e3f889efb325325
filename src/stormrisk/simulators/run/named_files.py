"""The files that a command's arguments name, and those that these name in turn, of which a run gets its own copies.

A program often looks for a deck's other files beside that deck, and writes there. Given the deck beside the config,
it would read the unfilled templates.
"""

import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path, PurePath

from stormrisk.simulators.run import worker
from stormrisk.simulators.run.adapter import LARGEST_TEMPLATE, Adapter, is_file, is_script, read_template

_FILE_NAME = re.compile(r"""["']([^"'\n]{1,255})["']|([^\s"',;=()<>]+)""")
_SITE_CONFIG = re.compile(rb"(?m)^simulator:")


def own_copies(adapter: Adapter, base: Path, arguments: Iterable[str]) -> dict[str, list[str]]:
    """For each argument that a run gets a copy of: it and the further files, as paths from the config's folder.

    A program or a script stays where it is, with all that it imports. So does a deck that reaches out of that folder.
    """
    found = {}
    for argument in arguments:
        is_a_deck = [argument] != (adapter.command or [])[:1] and not is_script(base / argument)
        if is_a_deck and os.path.normpath(argument) not in worker.OWN_FILES:
            files = _followed(adapter, base, os.path.normpath(argument))
            if all(map(_is_inside, files)):
                found[argument] = files
    return found


def _is_inside(name: str) -> bool:
    return not PurePath(name).is_absolute() and ".." not in PurePath(name).parts


def _followed(adapter: Adapter, base: Path, deck: str) -> list[str]:
    placed = {str(target): base / Path(source).expanduser() for _, target, source in adapter.placed}
    found, seen = [deck], {deck, *worker.OWN_FILES}
    for name in (waiting := [deck]):
        for word in _words_in(placed.get(name, base / name)):
            other = os.path.normpath(os.path.join(os.path.dirname(name), word))
            if other in seen or PurePath(word).is_absolute():
                continue
            seen.add(other)
            if other in placed:
                waiting.append(other)
            elif (
                is_file(base, other)
                and not adapter.in_the_runs_folder(other)
                and not _is_a_site(base / other)
            ):
                waiting.append(other)
                found.append(other)
    return found


def _words_in(path: Path) -> list[str]:
    """Those that may name a file: in quotes, or with a suffix."""
    if not path.is_file() or path.stat().st_size > LARGEST_TEMPLATE:
        return []
    words = dict.fromkeys(_FILE_NAME.findall(read_template(path)[0]))
    return [quoted or bare for quoted, bare in words if quoted or re.search(r"\.[A-Za-z]\w*$", bare[-20:])]


def _is_a_site(path: Path) -> bool:
    """A deck's comment may mention the config, which changes with every budget."""
    return path.suffix in (".yaml", ".yml") and _SITE_CONFIG.search(path.read_bytes()) is not None


def place(base: Path, names: Iterable[str], folder: Path) -> None:
    """A large file is linked, since it is surely only read."""
    for name in names:
        source, target = base / name, folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.stat().st_size > LARGEST_TEMPLATE:
            target.symlink_to(source)
        else:
            shutil.copy(source, target)
