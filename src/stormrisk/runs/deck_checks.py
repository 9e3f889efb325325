"""What can be seen to be wrong with a command and its templates, before any run."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from stormrisk.findings import Finding
from stormrisk.runs import placeholders
from stormrisk.runs.adapter import Adapter, is_script
from stormrisk.runs.inputs import files_under
from stormrisk.runs.named_files import bypassed_templates, further_files, own_copies
from stormrisk.runs.openfast import decks
from stormrisk.runs.outcome import Job
from stormrisk.variables import HEIGHT

_SEEDS = {"seed", "seed2", "run", "input"}
_LISTED = 5  # strays of one template


class DeckFinding(NamedTuple):
    """One that `is_a_slip` is worth stopping for."""

    finding: Finding
    is_a_slip: bool = False


def deck_findings(
    adapter: Adapter, base: Path, variables: Sequence[str], job: Job, timing: placeholders.Timing
) -> Iterator[DeckFinding]:
    """`job` is any run that the site could ask for."""
    given = placeholders.values(variables, job, timing, Path())
    yield from _strays("simulator.command", "\n".join(adapter.typed_texts(base)), list(given), is_code=True)
    for deck, template in bypassed_templates(adapter, base):
        message = (
            f"{deck} lies outside the config's folder or names a file there, so it is passed by its full path. A "
            f"program that looks beside it finds {template} unfilled, and writes there."
        )
        remedy = "Move the config up to a folder that holds all of the model's files."
        yield DeckFinding(
            Finding("template-bypassed", message, remedy), decks.is_openfast(adapter.command or [])
        )
    for name, text in adapter.template_texts(base).items():
        yield from _strays(name, text, list(given), is_code=is_script(base / Path(name).expanduser()))
    of_the_seas = list(_of_the_waves(adapter, base, variables, job, timing))
    yield from (DeckFinding(finding, finding.code == "sea-not-random") for finding in of_the_seas)
    used = _told(adapter, base, variables)
    if used and not used & _SEEDS and not any(finding.code == "no-seed" for finding in of_the_seas):
        message = (
            "The simulator is given no seed. If it has a fixed one, every run meets the same waves, and the "
            "probability can be too low by orders."
        )
        remedy = "Pass {seed} in its command or a template. If it has no randomness, set simulator.deterministic: true."
        yield DeckFinding(Finding("no-seed", message, remedy))


def _told(adapter: Adapter, base: Path, variables: Sequence[str]) -> set[str]:
    """What a program is told of a run. One that is told nothing can only be reading input.json, which has it all."""
    return adapter.names_used(base, placeholders.known_names(variables)) - {"python", "folder", "output"}


def unused_parameters(
    adapter: Adapter, base: Path, variables: Sequence[str], parameters: Sequence[str]
) -> Iterator[DeckFinding]:
    """The runs of every design would be those of one. A program that reads input.json has them all."""
    used = _told(adapter, base, variables)
    for name in parameters if used and "input" not in used else ():
        if name not in used:
            message = f"The simulator is not given {name}, so designs that differ in it have the same motion."
            remedy = (
                f"Pass {{{name}}} in its command or a template. Accept this only if no load depends on it."
            )
            yield DeckFinding(Finding("input-ignored", message, remedy), is_a_slip=True)


def _strays(name: str, text: str, known: list[str], is_code: bool) -> Iterator[DeckFinding]:
    """Code has braces of its own, so there only a near miss is named, and none stops the work."""
    found = (stray for stray in placeholders.strays(text, known) if stray.is_a_slip or not is_code)
    for stray in islice(found, _LISTED):
        where = name if name.startswith("simulator.") else f"Line {stray.line} of {name}"
        message = f"{where} has {stray.text:.80}, which reaches the program unfilled, since {stray.why}."
        finding = Finding("placeholder-unknown", message, "Correct it, unless the program needs it as it is.")
        yield DeckFinding(finding, stray.is_a_slip and not is_code)


def _wave_decks(adapter: Adapter, base: Path) -> dict[str, str]:
    return {name: text for name, text in adapter.template_texts(base).items() if decks.has_waves(text)}


def _filled(text: str, variables: Sequence[str], job: Job, timing: placeholders.Timing) -> decks.Settings:
    return decks.settings_of(
        placeholders.fill(text, placeholders.values(variables, job, timing, Path()), True)
    )


def _of_the_waves(
    adapter: Adapter, base: Path, variables: Sequence[str], job: Job, timing: placeholders.Timing
) -> Iterator[Finding]:
    known = placeholders.known_names(variables)
    # Each variable moves by its own factor, or a period that follows from two of them could stay.
    another = Job(job.run + 1, [value * 0.8**i for i, value in enumerate(job.x, 1)], job.seed + 123_456)
    for name, text in _wave_decks(adapter, base).items():
        one, other = (_filled(text, variables, run, timing) for run in (job, another))
        rest = [*adapter.typed_texts(base), *(t for t in adapter.template_texts(base).values() if t != text)]
        is_told = {HEIGHT.name, "input"} & placeholders.names_in("\n".join(rest), known)
        yield from decks.takes_the_spectrum(name, one, bool(is_told))
        derived = "tp" in placeholders.names_in(text, known) and "tp" not in variables
        yield from decks.sea_findings(name, one, other, 3600 * timing.duration_hours, derived)
        if "tp" in known:
            yield from decks.fixed_period(name, one, other)


def cut_off_findings(
    adapter: Adapter, base: Path, variables: Sequence[str], job: Job, timing: placeholders.Timing
) -> Iterator[Finding]:
    """`job` is in the sea where failure is likeliest."""
    for name, text in _wave_decks(adapter, base).items():
        yield from decks.cut_offs(name, _filled(text, variables, job, timing))


def depths_in_decks(adapter: Adapter, base: Path) -> set[float]:
    """The water depths that the program is given, where its decks are known to say."""
    if not _wave_decks(adapter, base):
        return set()
    named = adapter.named_files(base)
    followed = [name for names in own_copies(adapter, base, named).values() for name in names]
    placed = [source for _, _, source in adapter.placed]
    return decks.water_depths(files_under(base, [*named, *followed, *placed, *further_files(adapter, base)]))
