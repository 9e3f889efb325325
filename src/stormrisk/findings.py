"""Reasons to doubt a result, each with a code that programs and configs can rely on. docs/findings.md lists them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from stormrisk.errors import StormriskWarning
from stormrisk.wording import listed

# The codes are public: add to them, and never rename one.
# One of these could make the probability too low by an amount that nothing counts, so it holds back "meets".
CAN_HIDE_FAILURES = (
    # the record
    "far-from-site",
    "flags-assumed",
    "convention-assumed",
    "months-missing",
    "storm-rate-low",
    "peaks-cut-off",
    "largest-storm-incomplete",
    "period-unknown",
    "season-thin",
    "second-kind-possible",
    "record-coarse",
    "milder-seas-fail",
    "milder-seas-not-run",
    "milder-seas-unknown",
    "angle-as-magnitude",
    "peak-hours-only",
    # a given model, and the box
    "table-cut-off",
    "seas-outside-box",
    "failures-at-limit",
    # the simulator
    "no-seed",
    "input-ignored",
    "series-repeats",
    "run-lengths-differ",
    "placeholder-unknown",
    "template-bypassed",
    "spectrum-differs",
    "sea-not-random",
    "inputs-added",
    "edit-unchecked",
    # the response
    "response-constant",
    "response-falls",
    "response-unrelated",
    "critical-out-of-reach",
    # fatigue
    "step-too-coarse",
    "damage-unknown",
    # the estimate
    "level-not-reached",
    "load-unexplored",
    "peak-unexplored",
    "too-few-runs",
    "runs-of-other-designs",
    "check-disagrees",
    "emulator-overconfident",
    "runs-drift",
    "case-disagrees",
    "failures-at-edge",
    "few-effective-draws",
    "biased-low",
    "chain-stuck",
    "design-missed",
    "emulator-diverged",
    "floor-dominates",
    "wrong-method",
)
# These hold no verdict back. docs/findings.md says which of them the answer allows for.
CANNOT_HIDE_FAILURES = (
    # the record
    "rows-set-aside",
    "time-zone",
    "period-unused",
    "period-converted",
    "record-short",
    "winters-missing",
    "storm-rate-high",
    "months-weighted",
    "record-filtered",
    "peaks-trend",
    "depth-limit-raised",
    "storms-incomplete",
    "hours-incomplete",
    "suspect-peaks",
    "second-kind-of-storm",
    "tops-lost",
    "tail-heavy",
    "tail-ends",
    "tail-fits-poorly",
    "no-upper-limit",
    "fit-changed",
    # a given model, and the box
    "table-unseen-seas",
    "table-open-band",
    "seas-above-box",
    # the response and the simulator
    "critical-always-passed",
    "response-doubtful",
    "edit-accepted",
    "output-left-over",
    "start-up-counted",
    "lost-runs",
    # the estimate
    "no-failure-seen",
    "interval-wide",
    "budget-spent",
    "density-over-one",
    "report-not-written",
)
# These are of the storms' tails, on which a mean damage does not rest. Fatigue has its own finding on the box.
OF_EXTREMES_ALONE = (
    "storm-rate-low",
    "storm-rate-high",
    "largest-storm-incomplete",
    "season-thin",
    "second-kind-possible",
    "second-kind-of-storm",
    "record-short",
    "record-coarse",
    "seas-outside-box",
    "storms-incomplete",
    "tops-lost",
    "tail-heavy",
    "tail-ends",
    "tail-fits-poorly",
    "no-upper-limit",
    "fit-changed",
    "table-open-band",
)
NEGLIGIBLE_PER_YEAR = 1e-6  # a chance under this is no finding, where there is no target to go by
CODES = (*CAN_HIDE_FAILURES, *CANNOT_HIDE_FAILURES)


@dataclass(frozen=True)
class Finding:
    """`message` says what was found and `remedy` what to do, each in whole sentences."""

    code: str
    message: str
    remedy: str

    def __post_init__(self) -> None:
        if self.code not in CODES:
            raise ValueError(f"{self.code} is not the code of a finding.")

    @property
    def can_hide_failures(self) -> bool:
        return self.code in CAN_HIDE_FAILURES

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"

    def as_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "message": self.message,
            "remedy": self.remedy,
            "can_hide_failures": self.can_hide_failures,
        }


def from_dicts(stored: Iterable[dict[str, Any]]) -> tuple[Finding, ...]:
    """The reverse of `Finding.as_dict`."""
    return tuple(Finding(row["code"], row["message"], row["remedy"]) for row in stored)


def texts(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(map(str, findings))


def one_of_each_code(by_name: Mapping[str, Iterable[Finding]], preposition: str) -> list[Finding]:
    """The finding of the first name that has each code, which says whose it is and lists the others."""
    groups: dict[str, dict[str, Finding]] = {}
    for name, found in by_name.items():
        for finding in found:
            groups.setdefault(finding.code, {}).setdefault(name, finding)
    named = []
    for group in groups.values():
        first, *others = group
        more = f" The like holds {preposition} {listed(others)}." if others else ""
        message = f"{preposition.capitalize()} {first}: {group[first].message}{more}"
        named.append(replace(group[first], message=message))
    return named


_collector: ContextVar[list[Finding] | None] = ContextVar("collector", default=None)


@contextmanager
def collected() -> Iterator[list[Finding]]:
    """Gather the findings that are issued in this block. No filter of warnings, such as a simulator's, drops one."""
    found: list[Finding] = []
    token = _collector.set(found)
    try:
        yield found
    finally:
        _collector.reset(token)


def warn(finding: Finding, stacklevel: int = 2) -> None:
    """Issue a finding: to `collected`, or else as a `StormriskWarning`, which carries it as `finding`."""
    if (found := _collector.get()) is not None:
        found.append(finding)
        return
    warning = StormriskWarning(str(finding))
    warning.finding = finding
    warnings.warn(warning, stacklevel=stacklevel + 1)
