"""From a file or a dict to a site's config, with all its mistakes listed at once."""

import copy
import difflib
import glob
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from stormrisk.errors import InputError
from stormrisk.findings import CODES
from stormrisk.io.tables.files import expand
from stormrisk.runs.adapter import Adapter
from stormrisk.runs.deck_checks import depths_in_decks
from stormrisk.runs.outcome import output_names
from stormrisk.seas.storms.peaks import OWN_NAMES
from stormrisk.settings import MOST_LISTED, Key, MonopileSettings, mistakes, refusal
from stormrisk.site.choice_rules import choice_problems
from stormrisk.site.config import CheapSimulator, Simulator, SiteConfig
from stormrisk.site.response_rules import Problems, level_problems, response_problems
from stormrisk.site.variants import design_text, expressions_in, settings_by_design
from stormrisk.variables import DIRECTION, HEIGHT, STEEPNESS
from stormrisk.waves import PERIOD_LIKE
from stormrisk.yaml_file import read_yaml

_SIMULATORS = ("simulator", "cheap_simulator")
_TEXT_KEYS = (
    *("name", "project", "author", "revision", "position", "response_names", "response_units", "accept"),
    *(
        "responses.*.units",
        "hindcast.station",
    ),
    *(f"{at}.{key}" for at in _SIMULATORS for key in ("command", "env", "void_if")),
    *(
        f"{at}.{key}"
        for at in (
            *(f"{one}.result" for one in (*_SIMULATORS, "responses.*", "fatigue.*")),
            "fatigue.*.series",
        )
        for key in ("label", "file", "expression")
    ),
)
_Simulator = TypeVar("_Simulator", bound=Simulator)
_MOST_ANGLES = 3
_SAME_DEPTH = 0.02  # of the depth, for rounding
_FOR_A_COMMAND = ("templates", "copy", "link", "env", "result", "start_up_seconds", "void_if", "discard")


def load_site(path: Path, given: Collection[str] = (), runs: bool = True) -> SiteConfig:
    """`site_config`, from a YAML file."""
    if not path.is_file():
        raise InputError(f"The site config {path} does not exist. `stormrisk init` writes one.")
    return site_config(read_yaml(path, _TEXT_KEYS), path, given, runs)


def site_config(
    settings: object, path: Path | None, given: Collection[str] = (), runs: bool = True
) -> SiteConfig:
    """`given` names what the caller has in place of a section: record, simulator, cheap_simulator.

    If it `runs`, files must exist. With variants, it is the config of the first design.
    """
    origin = str(path or "The config")
    if not isinstance(settings, Mapping):
        raise refusal(origin, ["It should hold keys with their values, such as `critical: 32`."])
    first, *others = settings_by_design(settings, origin)
    config, found, doubted = _valid_part(first)
    _fill_in(config, given)
    problems = [*_between_keys(config, given), *_with_metocean(config), *response_problems(config)]
    problems += [*_of_the_variables(config), *_of_the_accepted(config), *choice_problems(config, given)]
    problems += _of_files(config, path, given) if runs else []
    # A mistake that only follows from another is left unsaid.
    bad = {".".join(key) + "." for key in doubted}
    found += [
        text if text.endswith("?") else f"{text.rstrip('.')}."
        for keys, text in problems
        if not any(b.startswith(f"{k}.") or f"{k}.".startswith(b) for k in keys.split() for b in bad)
    ]
    if found:
        raise refusal(origin, found)
    if config.variants:
        configs = [
            _of_a_design(own, design, origin) for own, design in zip(others, config.designs[1:], strict=True)
        ]
        config.set_designs([config, *configs], expressions_in(settings))
    if runs and HEIGHT.name in config.environment.variables:
        config.depth = _depth(config.depth, depths_in_decks(config.simulator, _base(path)), origin)
    return config


def _of_a_design(settings: Mapping[str, object], design: Mapping[str, float], origin: str) -> SiteConfig:
    """Only its levels and its fatigue settings can be wrong, since the first design's config is valid."""
    config, found, _ = _valid_part(settings)
    if found := found or [f"{text}." for _, text in level_problems(config)]:
        raise refusal(f"{origin}, with {design_text(design)},", found)
    return config


def _depth(stated: float | None, in_decks: set[float], origin: str) -> float | None:
    if stated is None:
        return min(in_decks) if len(in_decks) == 1 else None
    if in_decks and not any(abs(depth - stated) <= _SAME_DEPTH * depth for depth in in_decks):
        depths = " and ".join(f"{depth:g}" for depth in sorted(in_decks))
        problem = (
            f"depth is {stated:g} m, but the decks' WtrDpth is {depths} m. Correct one, or remove depth."
        )
        raise refusal(origin, [problem])
    return stated


def _base(path: Path | None) -> Path:
    return path.absolute().parent if path else Path.cwd()


def _valid_part(settings: Mapping[str, object]) -> tuple[SiteConfig, list[str], set[Key]]:
    """The config without its bad keys, what is wrong with those, and which keys are in doubt."""
    found: list[str] = []
    doubted: set[Key] = set()
    while True:
        try:
            return SiteConfig.model_validate(settings), found, doubted
        except ValidationError as failure:
            wrong, meant = mistakes(SiteConfig, failure)
        found += [text for key, text in wrong.items() if not any(key == d[: len(key)] for d in doubted)]
        doubted |= set(wrong) | meant
        if len(found) > MOST_LISTED:  # no more would be shown
            return SiteConfig(), found, doubted
        for key in wrong:
            settings = _without(settings, key)


def _without(settings: Mapping[str, object], key: Key) -> dict[str, object]:
    """The settings without the key, or, where it is not there to take out, without the section that should
    have had it.
    """
    inner = {str(name): value for name, value in settings.items()}
    part = inner.pop(key[0], None)
    if len(key) > 1 and isinstance(part, Mapping) and key[1] in map(str, part):
        inner[key[0]] = _without(part, key[1:])
    return inner


def _fill_in(config: SiteConfig, given: Collection[str]) -> None:
    simulator = config.simulator = copy.copy(config.simulator)
    read = [one.result for one in (config.responses or {}).values() if one.result]
    simulator.result = simulator.result or read or None
    if simulator.command and "simulator" not in given:
        simulator.also_read([reading for spot in config.hot_spots if (reading := spot.reading)])
    if "simulator" in given:
        config.simulator = _for_a_function(simulator)
    elif not simulator.kinds:
        simulator.monopile = MonopileSettings()
    if "cheap_simulator" in given:
        config.cheap_simulator = _for_a_function(config.cheap_simulator or CheapSimulator())
        config.cheap_simulator.table = None
    if (cheap := config.cheap_simulator) and "duration_hours" not in cheap.model_fields_set:
        cheap.duration_hours = simulator.duration_hours
    if (
        config.metocean
        and "variables" not in config.environment.model_fields_set
        and not config.simulator.monopile
    ):
        direction = [DIRECTION.name] if config.metocean.sectors else []
        variables = [HEIGHT.name, config.metocean.period, *direction]
        config.environment = config.environment.model_copy(update={"variables": variables})


def _for_a_function(simulator: _Simulator) -> _Simulator:
    unset = {"python": None, "by_hand": False, "monopile": None}
    return simulator.model_copy(update=unset | dict(Adapter(files=simulator.files)))


def _simulators(config: SiteConfig) -> dict[str, Simulator]:
    return {key: own for key in _SIMULATORS if (own := getattr(config, key))}


def _between_keys(config: SiteConfig, given: Collection[str]) -> Problems:
    environment = config.environment
    has_record = "record" in given or config.hindcast.path is not None or config.hindcast.download is not None
    if has_record and config.metocean:
        yield "hindcast metocean", "keep one of the record and metocean"
    if not has_record and not config.metocean:
        yield "hindcast metocean", "hindcast needs a path, or a download. With no record, give metocean"
    for at, simulator in _simulators(config).items():
        if simulator.monopile and simulator.duration_hours != 1:
            yield at, f"the built-in monopile simulates one hour, so remove {at}.duration_hours"
        if simulator.monopile and config.inputs != [HEIGHT.name, STEEPNESS.name]:
            text = "the built-in monopile needs environment.variables to be [hs, se]"
            yield f"{at} environment.variables", text + ", and takes no variants" * bool(config.variants)
        for key in set(simulator.model_dump(exclude_defaults=True, by_alias=True)) & set(_FOR_A_COMMAND):
            if not simulator.command:
                is_a_responses = key == "result" and config.responses and at == "simulator"
                own = "a response's result" if is_a_responses else f"{at}.{key}"
                yield at, f"{own} needs {at}.command"
    for name in set(OWN_NAMES) & set(environment.variables) & set(config.hindcast.names):
        yield (
            "environment.variables",
            f"{name} is the name of a storm's own {name}. Give your variable another name",
        )
    for name in set(output_names(len(config.levels))) & set(environment.variables):
        yield (
            "environment.variables",
            f"{name} is the name of a response's column. Give your variable another name",
        )
    for key in ("bounds", "shape_prior", "upper_limit"):
        for name in set(getattr(environment, key)) - set(environment.variables):
            yield (
                "environment.variables metocean",
                f"environment.{key} names {name}, which is not in variables",
            )


def _with_metocean(config: SiteConfig) -> Problems:
    if config.metocean is None:
        return
    changed = config.environment.model_dump(
        exclude_defaults=True, exclude={"variables", "bounds", "factors", "limits"}
    )
    unused = [f"environment.{key}" for key in changed]
    unused += [
        key for key in ("storms", "hindcast") if getattr(config, key).model_dump(exclude_defaults=True)
    ]
    for key in unused:
        yield key, f"{key} is for a record, and has no meaning with metocean. Remove it"
    if config.months:
        yield "months", "months needs a record, since metocean does not say when its seas come. Remove it"
    wanted, period = config.environment.variables, config.metocean.period
    if wanted[2:] == [DIRECTION.name] and not config.metocean.sectors:
        yield "metocean", "with metocean, the variable direction needs metocean.sectors"
    elif wanted[:2] not in ([HEIGHT.name, period], [HEIGHT.name, STEEPNESS.name]) or wanted[2:] not in (
        [],
        [DIRECTION.name],
    ):
        then = ", and then direction if the structure feels it" if config.metocean.sectors else ""
        yield "metocean", f"with metocean, environment.variables must be [hs, {period}] or [hs, se]{then}"


def _of_the_variables(config: SiteConfig) -> Problems:
    environment, key = config.environment, "environment.variables"
    if len(set(environment.variables)) < len(environment.variables):
        yield key, f"{key} must be a list of different names"
        return
    space = environment.space
    for name in set(environment.angles) - set(space.only(space.angles).names):
        why = "is no angle" if name in space.names else "is not in variables"
        yield key, f"environment.angles names {name}, which {why}"
    if len(space.angles) > _MOST_ANGLES:
        yield key, f"{key} has {len(space.angles)} angles, and the limit is {_MOST_ANGLES}"
    if not space.with_tails:
        yield key, f"{key} needs a measure of the storm's size, such as hs"
    scalable = {one.name for one in space if one.period is None} | {HEIGHT.name, *PERIOD_LIKE}
    for name in set(environment.factors) - scalable:
        why = "is an angle" if name in space.names else "is not in variables"
        yield key, f"environment.factors names {name}, which {why}"
    if len(set(environment.factors) & set(PERIOD_LIKE)) > 1:
        yield key, "environment.factors can scale the steepness or one period, since the others follow"
    if config.depth and HEIGHT.name not in space.names:
        yield key, f"depth limits hs, so {key} needs hs"
    if config.months and len(set(config.months)) < len(config.months):
        yield "months", "months must list each month once, from 1 for January"


def _of_the_accepted(config: SiteConfig) -> Problems:
    for code, reason in config.accept.items():
        if code not in CODES:
            close = difflib.get_close_matches(code[:100], CODES, n=1)
            hint = f"Did you mean {close[0]}?" if close else "The report gives each finding's code"
            yield "accept", f"accept names {code!r:.60}, which is not the code of a finding. {hint}"
        elif code == "runs-of-other-designs":
            yield (
                "accept",
                f'accept names {code}, but only runs of a design itself can give it "meets". Remove that',
            )
        elif not reason.strip() or reason.strip().lower() in ("true", "yes", "false", "no"):
            yield "accept", f"accept.{code} needs a reason in words, which the report will print"


def record_files(config: SiteConfig, base: Path) -> list[Path]:
    """The record's files. Only the config's own text is a pattern, and not the folder that it is in."""
    own = config.hindcast.path
    given = [Path(p).expanduser() for p in ([own] if isinstance(own, str) else own or [])]
    return expand([base / p if (base / p).exists() else Path(glob.escape(str(base))) / p for p in given])


def _of_files(config: SiteConfig, path: Path | None, given: Collection[str]) -> Problems:
    base = _base(path)
    if config.hindcast.path is not None and "record" not in given:
        try:
            record_files(config, base)
        except InputError as error:
            yield "hindcast.path", f"hindcast.path: {error}"
    files = {"metocean.table": config.metocean and config.metocean.table}
    for sector in (config.metocean and config.metocean.sectors) or []:
        files[f"metocean.sectors, at {sector.direction:g} degrees"] = sector.table
    files |= {
        f"{at}.python": (own.python or "").rpartition(":")[0] for at, own in _simulators(config).items()
    }
    files["cheap_simulator.table"] = config.cheap_simulator.table if config.cheap_simulator else None
    for key, name in files.items():
        if name and not (file := base / Path(name).expanduser()).is_file():
            yield key, f"{key}: the file {file} does not exist"
    for at, simulator in _simulators(config).items():
        for text in simulator.problems(base, config.inputs, config.output_folder(path)):
            keys = "environment.variables metocean" * ("which is not one of" in text)
            yield keys, text.replace("simulator.", f"{at}.", text.startswith("simulator."))
