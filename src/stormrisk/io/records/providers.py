"""Recognising a provider. providers.yaml holds all that is known of each, and explains its keys."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import yaml

from stormrisk.io.tables.text import simple


@dataclass(frozen=True)
class Provider:
    name: str = ""
    headings: Collection[str] = ()
    preamble: str = ""
    names: Mapping[str, list[str]] = field(default_factory=dict)
    conventions: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    mislabelled: Collection[str] = ()
    ragged: bool = False
    first_is_total: bool = False
    flag: Mapping[str, Any] = field(default_factory=dict)
    timezone: str | None = None
    west_positive: bool = False
    long: tuple[str, ...] = ()
    tried_on: str = "a layout"
    note: str = ""

    @cached_property
    def keys(self) -> set[str]:
        return set(map(simple, self.headings))

    def variable_of(self, *keys: str) -> str | None:
        return next((name for name, own in self.names.items() if set(map(simple, own)) & set(keys)), None)

    def convention_of(self, key: str) -> str:
        return next((text for heading, text in self.conventions.items() if simple(heading) == key), "")

    def unit_of(self, key: str) -> str:
        return next((text for heading, text in self.units.items() if simple(heading) == key), "")


UNKNOWN = Provider()


@cache
def providers() -> list[Provider]:
    return [
        Provider(**entry) for entry in yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    ]


def recognise(keys: Collection[str], preamble: str = "") -> Provider:
    """The first that fits."""
    fits = (p for p in providers() if p.keys.issubset(keys) and p.preamble.lower() in preamble.lower())
    return next(fits, UNKNOWN)


def _directions(provider: Provider) -> str:
    return ", ".join(f"{heading} {convention}" for heading, convention in provider.conventions.items())


def manual_page() -> str:
    rows = [
        f"| {p.name} | {', '.join(p.headings)} | {p.tried_on} | {_directions(p)} | {p.note} |"
        for p in providers()
    ]
    return "\n".join(
        [
            "# Providers",
            "",
            "Files of other providers are read by [their headings](hindcasts.md). This page is made from",
            "[providers.yaml](../src/stormrisk/io/records/providers.yaml), which says how to add one.",
            "",
            "The directions that are listed are known to be where something comes from, or goes to. For any other, the",
            "file must say, or else [the config must](hindcasts.md#conventions).",
            "",
            "| Provider | Known by the headings | Tried on | Directions | Note |",
            "|---|---|---|---|---|",
            *rows,
        ]
    )


if __name__ == "__main__":
    print(manual_page())
