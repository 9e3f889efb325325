"""What the lines above a table say about it: standard names, units, the time zone and the position."""

import re

from stormrisk.io.records.headings import Column
from stormrisk.io.records.zones import offset_text, zone_in
from stormrisk.io.tables.text import fields, simple
from stormrisk.io.tables.units import unit_named

_PAIR = re.compile(
    r"([A-Za-z][A-Za-z _]*?)(?: ?\([^)]*\))?\s*[:=]\s*([^,;\t\n]+?)(?=\s*(?:[,;\t\n]|$|\s[A-Za-z_]+ ?[:=]))"
)
_DEGREES = re.compile(r"(?i)([-+]?\d{1,3}(?:\.\d+)?)\s*(?:°|deg\w*)?\s*([nsew])?")


def entries(preamble: str) -> dict[str, str]:
    """A preamble's keys and values: from `key: value`, from a line of two cells, and from a line of keys over a line
    of values.
    """
    lines, found = [line.lstrip("#% ")[:5000] for line in preamble.split("\n") if line.strip()], {}
    for separator in ",;\t":
        rows = [fields(line, separator) for line in lines]
        for keys, values in zip(rows, [*rows[1:], []], strict=False):
            if len(filled := [cell for cell in keys if cell]) == 2:
                found[simple(filled[0])] = filled[1]
            elif len(keys) == len(values) > 2:
                found |= {simple(key): value for key, value in zip(keys, values, strict=True) if value}
    return found | {simple(key): value for line in lines for key, value in _PAIR.findall(line[:500])}


def described(columns: list[Column], preamble: str) -> list[Column]:
    """The columns, with the standard name and unit of each that has a line of its own in the preamble."""
    legend, stated = {}, entries(preamble)
    for line in preamble.split("\n"):
        if found := re.match(r"[#%\s]*([^;:,=\t]+?)\s*(?:[;:,=\t]|\s-\s|\s\s)(.*)", line[:1000]):
            legend[simple(found[1])] = found[2]
    result = []
    for column in columns:
        text = legend.get(simple(column.title), legend.get(column.key, ""))
        standard = re.search(r"\bsea_surface_\w+", text)
        last = re.search(r"(?:^|[;,(\[]|\bin )\s*([\w/]+(?: s-1)?)[)\]\s]*$", text)
        units = [last[1] if last else "", stated.get(column.key, "")]
        unit = next((u for u in units if unit_named(u, "length", "time", "frequency", "speed", "angle")), "")
        result.append(
            column._replace(
                unit=column.unit or unit,
                standard_name=standard[0] if standard else column.standard_name,
                description=f"{text} {stated.get(column.key, '')}".strip(),
            )
        )
    return result


def stated_zone(preamble: str) -> str | None:
    stated = entries(preamble)
    for key, seconds in (("utcoffsetseconds", 1), ("utcoffset", 3600), ("timezone", 3600), ("tz", None)):
        value = stated.get(key, "").strip()
        if seconds and re.fullmatch(r"[-+]?\d+(\.\d+)?", value) and abs(float(value)) * seconds <= 14 * 3600:
            return offset_text(float(value) * seconds / 60)
        if zone := zone_in(f"UTC{value}" if value[:1] in "+-" and value else value):
            return zone
    said = re.search(r"(?im)\b(?:times?|dates?|timestamps?)(?: \w+){0,2}? (?:are|is|in) (.{1,40})", preamble)
    return said and zone_in(said[1])


def stated_position(preamble: str) -> tuple[float, float] | None:
    stated, found = entries(preamble), []
    for keys, limit in ((("latitude", "lat"), 90), (("longitude", "lon", "long"), 360)):
        value = _DEGREES.fullmatch(next((stated[key] for key in keys if key in stated), "").strip())
        if not value or abs(float(value[1])) > limit:
            return None
        found.append(-abs(float(value[1])) if (value[2] or "n").lower() in "sw" else float(value[1]))
    return found[0], found[1]
