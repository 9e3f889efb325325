"""How a program is run with no wrapper: the config's keys for it, and the files that each run's folder gets."""

import codecs
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path, PurePath
from typing import Annotated

from pydantic import Field

from stormrisk.io.results.logs import VoidText, Words
from stormrisk.io.results.reading import Reading
from stormrisk.runs import placeholders, worker
from stormrisk.runs.inputs import IGNORED
from stormrisk.runs.openfast import decks
from stormrisk.settings import Number, Section

LARGEST_TEMPLATE = 2**26
_SCRIPTS = (
    ".py",
    ".sh",
    ".pl",
    ".r",
    ".jl",
    ".m",
    ".tcl",
    ".jar",
    ".exe",
    ".bat",
    ".js",
    ".rb",
    ".lua",
    ".ps1",
)
Name = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


class Adapter(Section):
    """`templates` lists files, or maps the name that each gets in a run's folder to its file."""

    command: Annotated[list[Annotated[str, Field(pattern=r"^[^\x00]*$")]], Field(min_length=1)] | None = None
    templates: list[Name] | dict[Name, Name] = []
    copies: Annotated[list[Name], Field(alias="copy")] = []
    link: list[Name] = []
    files: list[Name] = []
    env: dict[Annotated[str, Field(pattern=r"^[^=\x00]+$")], str] = {}
    result: Reading | Annotated[list[Reading], Field(min_length=1)] | None = None
    start_up_seconds: Annotated[Number, Field(ge=0, le=86_400)] = 0
    void_if: Words | VoidText | list[Words | VoidText] | None = None
    discard: list[Name] = []

    _of_fatigue: tuple[Reading, ...] = ()  # which a site's config gives elsewhere

    @property
    def void_texts(self) -> list[VoidText]:
        """A known program's own are added, unless the config gives an empty list."""
        if self.void_if == []:
            return []
        given = self.void_if if isinstance(self.void_if, list) else [self.void_if]
        own = decks.VOID_TEXTS if decks.is_openfast(self.command or []) else ()
        return [VoidText(text=one) if isinstance(one, str) else one for one in (*given, *own) if one]

    @property
    def readings(self) -> list[Reading]:
        return [self.result] if isinstance(self.result, Reading) else self.result or []

    def also_read(self, readings: Sequence[Reading]) -> None:
        self._of_fatigue = tuple(readings)

    @property
    def all_readings(self) -> list[Reading]:
        return [*self.readings, *self._of_fatigue]

    @property
    def placed(self) -> list[tuple[str, PurePath, str]]:
        """For each file or folder that a run gets: its key, its name there, and its source."""
        own = self.templates if isinstance(self.templates, dict) else {_target(n): n for n in self.templates}
        found = [("templates", PurePath(target), source) for target, source in own.items()]
        lists = (("copy", self.copies), ("link", self.link))
        return [(key, PurePath(_target(name)), name) for key, names in lists for name in names] + found

    @property
    def _outputs(self) -> list[tuple[str, str]]:
        """The key and the name of each file that is read after a run."""
        logs = [("void_if.file", one.file) for one in self.void_texts if one.file]
        return [("result.file", reading.file) for reading in self.all_readings if reading.file] + logs

    def in_the_runs_folder(self, argument: str) -> bool:
        targets = [target for _, target, _ in self.placed] + [PurePath(name) for _, name in self._outputs]
        return any(PurePath(argument).is_relative_to(target) for target in targets)

    def named_files(self, base: Path) -> list[str]:
        """The arguments that name a file beside the config, which no other key puts in the run's folder."""
        named = (a for a in self.command or [] if is_file(base, a) and not self.in_the_runs_folder(a))
        return list(dict.fromkeys(named))

    def template_texts(self, base: Path) -> dict[str, str]:
        sources = (source for key, _, source in self.placed if key == "templates")
        return {source: read_template(base / Path(source).expanduser())[0] for source in sources}

    def typed_texts(self, base: Path) -> list[str]:
        """The texts of the config itself that may hold placeholders, and that the program is told."""
        return [*(a for a in self.command or [] if not is_file(base, a)), *self.env.values()]

    def names_used(self, base: Path, known: Collection[str]) -> set[str]:
        texts = [*self.typed_texts(base), *self.template_texts(base).values()]
        return {name for text in texts for name in placeholders.names_in(text, known)}

    def lay_out(self, base: Path, folder: Path, values: placeholders.Values) -> None:
        for key, name, given in self.placed:
            source, target = base / Path(given).expanduser(), folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if key == "link":
                target.symlink_to(source.absolute(), source.is_dir())
            elif source.is_dir():
                shutil.copytree(source, target, ignore=shutil.ignore_patterns(*IGNORED), dirs_exist_ok=True)
            else:
                shutil.copy(source, target)
            if key == "templates":
                text, encoding = read_template(source)
                target.chmod(target.stat().st_mode | 0o200)
                filled = placeholders.fill(text, values, escapes=True)
                target.write_bytes(filled.encode(encoding, "surrogateescape"))
        for _, file in self._outputs:  # one that came in a copied folder is from another run
            (output := folder / placeholders.fill(file, values)).unlink(missing_ok=True)
            output.parent.mkdir(parents=True, exist_ok=True)

    def problems(self, base: Path, variables: Sequence[str], output: Path | None) -> list[str]:
        known = placeholders.known_names(variables)
        sources = [(key, name) for key, _, name in self.placed] + [("files", name) for name in self.files]
        found = []
        for key, name in sources:
            if not (path := base / Path(name).expanduser()).exists():
                found.append(f"simulator.{key} names {name}, but {path} does not exist")
            elif output is not None and output.resolve().is_relative_to(path.resolve()):
                found.append(
                    f"simulator.{key} names {name}, which holds the output folder. Name only the model's files"
                )
            elif key == "templates":
                found += _template_problems(name, path, known)
        texts = {
            "command": [a for a in self.command or [] if not is_file(base, a)],
            "env": list(self.env.values()),
            "result.file": [reading.file or "" for reading in self.all_readings],
            "void_if.file": [one.file or "" for one in self.void_texts],
        }
        found += [
            f"simulator.{key} has {{{name}}}, which is not one of {', '.join(known)}"
            for key, items in texts.items()
            for name in dict.fromkeys(placeholders.bare_names(" ".join(items)))
            if name not in known
        ]
        return [*found, *self._clashes(), *self._program_problems(base)]

    def _clashes(self) -> list[str]:
        written = [("templates", target) for key, target, _ in self.placed if key == "templates"]
        written += [(key, PurePath(name)) for key, name in self._outputs]
        links, targets = [t for key, t, _ in self.placed if key == "link"], [t for _, t, _ in self.placed]
        found = [
            f"simulator.{key} is {name}, which is outside the run's own folder. Give a plain name, under no link"
            for key, name in written
            if name.is_absolute() or ".." in name.parts or any(name.is_relative_to(link) for link in links)
        ]
        taken = {t for t in targets if targets.count(t) > 1 or str(t) in worker.OWN_FILES}
        return found + [
            f"a run's folder would get two files named {name}. Rename one" for name in sorted(taken)
        ]

    def _program_problems(self, base: Path) -> list[str]:
        if not self.command or (program := self.command[0]) == "{python}":
            return []
        sources = [
            base / s / PurePath(program).relative_to(t)
            for _, t, s in self.placed
            if PurePath(program).is_relative_to(t)
        ]
        own = sources[-1] if sources else base / program if is_file(base, program) else program
        if shutil.which(own, path=self.env.get("PATH")):
            return []
        return [f"simulator.command starts with {program!r}, which is not a program that can be run"]


def is_file(base: Path, argument: str) -> bool:
    try:
        return (base / argument).is_file()
    except (OSError, ValueError):  # too long, or no valid path
        return False


def is_script(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() in _SCRIPTS or file.read(4).startswith((b"#!", b"\x7fELF"))


def _target(name: str) -> str:
    """A path within the config's folder is kept, and any other gives its last part."""
    path = PurePath(name)
    return path.name if path.is_absolute() or path.parts[:1] == ("~",) or ".." in path.parts else str(path)


def read_template(path: Path) -> tuple[str, str]:
    """A template's text and encoding. Bytes of any code page pass through unchanged, and so do line ends."""
    raw = path.read_bytes()
    encoding = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(raw[:2], "utf-8")
    return raw.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace"), encoding


def _template_problems(name: str, path: Path, known: list[str]) -> list[str]:
    if path.is_dir() or path.stat().st_size > LARGEST_TEMPLATE:
        return [
            f"simulator.templates names {name}, which is a folder or is over 64 MB. Use copy or link for it"
        ]
    text = read_template(path)[0]
    if wrong := placeholders.miswritten(text, known):
        return [f"the template {name} has {{{wrong[0]}}}. Write it as {{{wrong[0].lower()}}}"]
    if not placeholders.names_in(text, known) and not any(
        one.is_a_slip for one in placeholders.strays(text, known)
    ):
        return [
            f"the template {name} has no placeholder, such as {{hs}}. Add one, or list it under simulator.copy"
        ]
    return []
