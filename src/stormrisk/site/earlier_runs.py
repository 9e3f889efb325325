"""Simulations made before stormrisk was used, from a table of sea states and responses."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.estimators.auto.options import MOST_KNOWN
from stormrisk.io.records.column_units import in_si, unit_of
from stormrisk.io.records.conventions import MEANINGS, UNCLEAR, Origin, statements, turned
from stormrisk.io.records.further_names import meaning
from stormrisk.io.records.headings import DEGREES, NAMES, Column, candidates
from stormrisk.io.records.options import Options
from stormrisk.io.records.providers import UNKNOWN
from stormrisk.io.tables.files import naming
from stormrisk.io.tables.filled import FilledTable, filled_tables, key_of
from stormrisk.io.tables.numbers import Mark, parse_number
from stormrisk.io.tables.rows import Row, lines_text
from stormrisk.io.tables.stated_units import NAMES_A_HEIGHT, height_units
from stormrisk.io.tables.text import simple
from stormrisk.runs.by_hand import FAILURE
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.outcome import output_names
from stormrisk.site.config import SiteConfig
from stormrisk.variables import HEIGHT, STEEPNESS, variable
from stormrisk.waves import PERIOD_LIKE, TE_RATIOS, with_periods

_SI_UNITS = {"m": "metres", "s": "seconds", "degree": "degrees"}
_BOOKKEEPING = {"", "run", "case", "id", "no", "nr", "seed", "attempt", "batch", "status", "name", "unnamed0"}
_BOOKKEEPING |= {"comment", "comments", "remark", "remarks", "note", "notes", "unit", "units"}


class Earlier(NamedTuple):
    x: np.ndarray
    values: np.ndarray
    lines: list[int]
    without_result: int
    notes: list[str]  # how the columns were taken


def read_earlier(
    path: Path, config: SiteConfig, headings: Sequence[str], decimal: Mark | None = None
) -> Earlier:
    """`headings` name the responses' columns, if the file's own do not say."""
    first = config.environment.variables[0]
    tables = filled_tables(
        path,
        lambda titles: len(titles) > 1 and first in _states(list(map(Column.titled, titles)), config),
        decimal,
    )
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError(
            f"{path} has no rows under a header with {first}. Give it the headings hs, tp and response."
        )
    with naming(str(path)):
        if sum(len(table.rows) for table in tables) > MOST_KNOWN:
            raise InputError(f"it has over {MOST_KNOWN:,} rows. Import a sample of them.")
        x, values, lines, skipped, notes = zip(
            *(_read(table, config, headings, decimal) for table in tables), strict=True
        )
    return Earlier(
        np.vstack(x), np.vstack(values), sum(lines, []), sum(skipped), list(dict.fromkeys(sum(notes, [])))
    )


def _states(columns: list[Column], config: SiteConfig) -> dict[str, int]:
    own = {name: (simple(name), simple(config.hindcast.names.get(name, name))) for name in config.inputs}
    found = {name: at[0] for name in NAMES if (at := candidates(name, columns, Options()))}
    keys = own | {STEEPNESS.name: (STEEPNESS.name, "steepness")}
    found |= {name: i for name, names in keys.items() for i, c in enumerate(columns) if c.key in names}
    for name in own:  # a heading such as Wave direction, if only one could be meant
        if name not in found and len(at := _headed_as(name, columns)) == 1 and at[0] not in found.values():
            found[name] = at[0]
    return found


def _headed_as(name: str, columns: list[Column]) -> list[int]:
    meanings = [meaning(column, UNKNOWN) for column in columns]
    return [i for i, one in enumerate(meanings) if one is not None and one.name == name]


def _convention(name: str, column: Column) -> str:
    """Which way an imported direction points.

    Under our own name, it is as the simulator gets it. Any other heading must say.
    """
    said = {one.convention for one in statements(name, column, Options(), Origin())}
    if not said and column.key == simple(name):
        return "from"
    if len(said) != 1 or UNCLEAR in said:
        raise InputError(
            f"{column.title} does not say which way it points. Add (coming from), (going to) or (Cartesian) to its "
            "heading."
        )
    return said.pop()


def _check_is_in_degrees(name: str, column: Column, values: np.ndarray) -> None:
    has_unit = unit_of(name, column, Options()) == "rad" or DEGREES.search(column.title)
    if not has_unit and (values % 1).any() and abs(values).max() <= 2 * np.pi:
        raise InputError(
            f"{column.title} lies within 2 pi, so it could be in radians. Give its unit in the heading, as in "
            f"{column.title} (rad) or {column.title} (deg)."
        )


def _names(config: SiteConfig) -> list[str]:
    return [*config.names_of_responses, *(one.name for one in config.typed_outputs if one.of_fatigue)]


def _responses(
    columns: list[Column], taken: set[int], config: SiteConfig, headings: Sequence[str]
) -> list[int]:
    count = len(outputs := config.typed_outputs)
    spare = [i for i, c in enumerate(columns) if i not in taken and c.key not in _BOOKKEEPING]
    for names in (
        [headings] if headings else [[one.name for one in outputs], _names(config), output_names(count)]
    ):
        found = [
            [i for i, c in enumerate(columns) if simple(name) in (c.key, simple(c.title), key_of(c.title))]
            for name in names
        ]
        if len(found) == count and all(len(at) == 1 for at in found):
            return [at[0] for at in found]
    if len(spare) == count == 1 and not headings:
        return spare
    raise InputError(
        f"the response{'s' * (count > 1)} must be among {', '.join(columns[i].title for i in spare) or 'its columns'}. "
        "Name one heading for each response, with --response HEADING."
    )


def _read(table: FilledTable, config: SiteConfig, headings: Sequence[str], decimal: Mark | None) -> Earlier:
    columns, wanted = [Column.titled(title) for title in table.titles], config.inputs
    found = _states(columns, config)
    outputs = _responses(columns, set(found.values()), config, headings)
    for at, units in zip(outputs, config.units_of_responses, strict=False):
        table.check_unit(at, units)
    if HEIGHT.name in found:
        _check_height_unit(columns[found[HEIGHT.name]], table)
    used = {name: found[name] for name in wanted if name in found}
    notes = [
        f"The {name} is the column {columns[at].title}."
        for name, at in zip(_names(config), outputs, strict=True)
    ]
    if set(wanted) & set(PERIOD_LIKE) - set(used) and (
        own := next((n for n in PERIOD_LIKE if n in found), None)
    ):
        used[own] = found[own]
        if TE_RATIOS.get(own, 1) != 1:
            notes.append(f"Te is taken as {TE_RATIOS[own]} {own.capitalize()}, a JONSWAP ratio.")
    if missing := [name for name in wanted if name not in with_periods(dict.fromkeys(used, 1.0))]:
        needed = "a period (te, tp, tz or tm01)" if missing[0] in PERIOD_LIKE else missing[0]
        raise InputError(
            f"it has no column for {needed}, among {', '.join(table.titles)}. Add one, or rename it."
        )

    of_the_design = {name: used.pop(name) for name in config.parameters}  # which keep the config's units
    notes += [
        f"{columns[at].title} is converted from {unit} to {_SI_UNITS.get(_unit_after(name, unit), 'SI units')}."
        for name, at in used.items()
        for unit in [unit_of(name, columns[at], Options())]
        if in_si(name, columns[at], np.full(1, 2.0), Options())[0] != 2
    ]
    notes += [
        f"{columns[at].title} is {MEANINGS[convention]}, and is turned to where it comes from."
        for name, at in used.items()
        if variable(name).role == "angle" and (convention := _convention(name, columns[at])) != "from"
    ]
    taken = [*used.values(), *of_the_design.values(), *outputs]
    if spare := [c.title for i, c in enumerate(columns) if i not in taken and c.title]:
        notes.append(f"These columns are not used: {', '.join(spare)}.")

    status = [i for i, column in enumerate(columns) if column.key == "status"]
    rows = [row for row in table.rows if _has_result(row.cells, outputs, status)]
    kept = {row.line for row in rows}
    if left_out := [row.line for row in table.rows if row.line not in kept]:
        notes.append(f"Left out, with no result that counts: {lines_text(left_out)}.")
    # In centimetres or millimetres, a wave height may be in thousands.
    small = [
        at for name, at in used.items() if variable(name).is_of_waves and columns[at].unit not in ("cm", "mm")
    ]
    others = [at for at in taken if at not in small]
    mark = table.decimal_mark(small, others, decimal)
    state = with_periods({name: _column(name, columns[at], at, rows, mark) for name, at in used.items()})
    state |= {name: _column("", columns[at], at, rows, mark) for name, at in of_the_design.items()}
    values = [_column("", columns[at], at, rows, mark) for at in outputs]
    x = np.column_stack([state[name] for name in wanted])
    return Earlier(x, np.column_stack(values), [row.line for row in rows], len(left_out), notes + table.notes)


def _unit_after(name: str, unit: str) -> str:
    return "degree" if unit == "rad" else variable(name).unit


def _check_height_unit(height: Column, table: FilledTable) -> None:
    """A title may give the unit that the heading does not."""
    captions = {row.line: row.shown for row in table.captions}
    stated = {
        one.unit: one.line
        for one in height_units(captions.items())
        if one.is_sure or re.search(f"(?i){NAMES_A_HEIGHT}|unit", captions[one.line])
    }
    if height.unit or set(stated) <= {"m"}:
        return
    unit, line = next((unit, line) for unit, line in stated.items() if unit != "m")
    raise InputError(
        f"line {line} mentions {unit}, so {height.title} may be in {unit} or in m. Give its unit in the heading, "
        f"as in {height.title} ({unit})."
    )


def _has_result(cells: list[str], outputs: list[int], status: list[int]) -> bool:
    if any(FAILURE.fullmatch(cells[at]) or cells[at] in ("replaced", "control") for at in status):
        return False
    is_words = not any(character.isdigit() for cell in cells for character in cell)
    return not is_words and all(cells[at] and not FAILURE.fullmatch(cells[at]) for at in outputs)


def _column(name: str, column: Column, at: int, rows: list[Row], mark: Mark) -> np.ndarray:
    numbers = []
    for row in rows:
        with naming(f"line {row.line}"):
            numbers.append(
                float(parse_number(row.cells[at], column.title, mark, "Correct it, or delete the row."))
            )
    values = in_si(name, column, np.array(numbers), Options())
    if variable(name).period:
        _check_is_in_degrees(name, column, values)
        return turned(values, _convention(name, column))
    least, most = variable(name).span
    if len(wrong := np.flatnonzero((values < least) | (values > most))):
        raise InputError(
            f"line {rows[wrong[0]].line}: {column.title} is {numbers[wrong[0]]:g}, which no sea has. Correct it, or "
            "give its unit in the heading, as in Hs (ft)."
        )
    return values


def not_yet_held(ledger: Ledger, earlier: Earlier, config: SiteConfig) -> np.ndarray:
    """Which rows are new. Equal rows in one file are different runs, such as two seeds that both gave zero."""

    def keys(x: np.ndarray, values: np.ndarray) -> list[str]:
        return [" ".join(f"{v:.6g}" for v in row) for row in np.hstack([x, values])]

    stored = ledger.imported(len(config.listed)), ledger.results(len(config.listed))
    held, new = Counter(key for x, values, _ in stored for key in keys(x, values[:, config.is_typed])), []
    for key in keys(earlier.x, earlier.values):
        held[key] -= 1
        new.append(held[key] < 0)
    return np.array(new, dtype=bool)
