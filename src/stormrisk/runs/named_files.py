"""The files that a command's arguments name, and those that decks name in turn, of which a run gets its own copies.

A program often looks for a deck's other files beside that deck, and writes there. Given the deck beside the config,
it would read the unfilled templates.
"""

import glob
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from stormrisk.runs import worker
from stormrisk.runs.adapter import LARGEST_TEMPLATE, Adapter, is_file, is_script, read_template
from stormrisk.runs.openfast.decks import file_roots, is_openfast

_FILE_NAME = re.compile(r"""["']([^"'\n]{1,255})["']|([^\s"',;=()<>]+)""")
_SITE_CONFIG = re.compile(rb"(?m)^simulator:")


def own_copies(adapter: Adapter, base: Path, arguments: Iterable[str]) -> dict[str, list[str]]:
    """For each argument that a run gets a copy of: it and the further files, as paths from the config's folder.

    A program or a script stays where it is, with all that it imports. So does a deck that reaches out of that folder.
    """
    placed = {str(target) for _, target, _ in adapter.placed}
    decks = {argument: _reached(adapter, base, argument) for argument in arguments}
    return {
        argument: [name for name in files if name not in placed]
        for argument, files in decks.items()
        if files and all(map(_is_inside, files))
    }


def unlisted_files(adapter: Adapter, base: Path) -> list[str]:
    """The files that the decks lead to, templates too, and that no key of the config puts in a run's folder."""
    placed = {str(target): key for key, target, _ in adapter.placed}
    named = own_copies(adapter, base, adapter.named_files(base))
    starts = [*map(os.path.normpath, named), *(name for name, key in placed.items() if key != "link")]
    given = set(placed).union(*named.values())
    return [name for name in _followed(adapter, base, starts, by_roots=True) if name not in given]


def further_files(adapter: Adapter, base: Path) -> list[str]:
    """The unlisted files that a run gets. Only OpenFAST's decks are known to name inputs alone, and no old output."""
    return (
        list(filter(_is_inside, unlisted_files(adapter, base))) if is_openfast(adapter.command or []) else []
    )


def bypassed_templates(adapter: Adapter, base: Path) -> Iterator[tuple[str, str]]:
    """Each deck that is passed by its full path although it names a template, and that template."""
    templates = {(base / Path(name).expanduser()).resolve(): name for name in adapter.template_texts(base)}
    for argument in adapter.named_files(base) if templates else []:
        if not all(map(_is_inside, files := _reached(adapter, base, argument))):
            paths = ((base / name).resolve() for name in files)
            yield from ((argument, templates[path]) for path in paths if path in templates)


def _is_inside(name: str) -> bool:
    return not PurePath(name).is_absolute() and ".." not in PurePath(name).parts


def _reached(adapter: Adapter, base: Path, argument: str) -> list[str]:
    """A deck, and all the files that it leads to. None, if the argument is no deck."""
    deck = os.path.normpath(argument)
    if [argument] == (adapter.command or [])[:1] or is_script(base / argument) or deck in worker.OWN_FILES:
        return []
    return _followed(adapter, base, [deck])


def _followed(adapter: Adapter, base: Path, decks: list[str], by_roots: bool = False) -> list[str]:
    placed = {str(target): base / Path(source).expanduser() for _, target, source in adapter.placed}
    found = [
        name for name in decks if (path := placed.get(name, base / name)).is_file() and not is_script(path)
    ]
    seen = {*decks, *worker.OWN_FILES}
    for name in found:  # which grows meanwhile
        text = _text_of(placed.get(name, base / name))
        for word in _words_in(text) + (_completed(text, (base / name).parent) if by_roots else []):
            other = os.path.normpath(os.path.join(os.path.dirname(name), word))
            if other not in seen and not PurePath(word).is_absolute():
                seen.add(other)
                is_further = is_file(base, other) and not adapter.in_the_runs_folder(other)
                if other in placed or (is_further and not _is_a_site(base / other)):
                    found.append(other)
    return found


def _text_of(path: Path) -> str:
    return read_template(path)[0] if path.is_file() and path.stat().st_size <= LARGEST_TEMPLATE else ""


def _words_in(text: str) -> list[str]:
    """The words that may name a file: those in quotes, or with a suffix."""
    words = dict.fromkeys(_FILE_NAME.findall(text))
    return [quoted or bare for quoted, bare in words if quoted or re.search(r"\.[A-Za-z]\w*$", bare[-20:])]


def _completed(text: str, folder: Path) -> list[str]:
    """The files in that folder which a deck names by their root."""
    found = (glob.glob(f"{glob.escape(root)}.*", root_dir=folder) for root in file_roots(text) if root)
    return sorted(name for names in found for name in names)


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
