"""The tables of the responses in words: their limit states, characteristic values and load cases."""

import math
from typing import NamedTuple

from stormrisk.site.results.values import CaseRow, Predictive, ResponseRow, Results, State
from stormrisk.variables import HEIGHT, state_text
from stormrisk.waves import PERIOD_LIKE
from stormrisk.wording import figure_text, fractile_text, probability_span, probability_text

NONE = "–"
_IN_THE_CONFIGS_ORDER = 12  # rows, at the most


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[str]]

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.headings)) if any(row[i] != NONE for row in self.rows)]
        return Table([self.headings[i] for i in kept], [[row[i] for i in kept] for row in self.rows])

    def lines(self) -> list[str]:
        """For a terminal."""
        rows = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def with_units(value: float, response: ResponseRow, digits: int = 3) -> str:
    return f"{figure_text(value, digits)} {response.units}".strip()


def past(response: ResponseRow, level: float) -> str:
    return f"{'over' if response.fails_when == 'above' else 'under'} {with_units(level, response, 4)}"


def _figures(annual: ResponseRow | Predictive, target: float | None, verdict: str | None) -> list[str]:
    interval = probability_span(annual.lower, annual.upper)
    aim = probability_text(target) if target else NONE
    return [probability_text(annual.predictive), interval, aim, verdict or NONE]


def limit_states(results: Results) -> Table:
    """A row for each response that has a level, and one for the system if that has several."""
    rows, states = [], results.limit_states
    if len(states) > _IN_THE_CONFIGS_ORDER:  # the table may run over a page, so what matters comes first
        states.sort(key=lambda one: -one.closeness)
    for one in states:
        spread = f", cov {one.capacity_cov:g}" if one.capacity_cov else ""
        needed = NONE if one.needed is None else with_units(one.needed, one)
        rows.append(
            [one.name, past(one, one.critical) + spread, *_figures(one, one.target, one.verdict), needed]
        )
    if len(members := results.members) > 1:
        which = "any of them" if len(members) == len(rows) else "any that shares this target"
        figures = _figures(results.headline.probability_per_year, results.target, results.system.verdict)
        rows.insert(0, ["System", which, *figures, NONE])
    headings = ["Limit state", "Failure", "Per year", "95% interval", "Target", "Verdict", "Level needed"]
    return Table(headings, rows).without_empty_columns()


def characteristic_values(results: Results) -> Table:
    """The return values at the config's periods."""
    rows = [
        [
            (one := results.responses[row.response - 1]).name,
            figure_text(row.years),
            with_units(row.estimate, one),
            f"{figure_text(row.lower)} to {figure_text(row.upper)}",
            figure_text(row.predictive),
        ]
        for row in results.return_values
        if row.years in results.return_periods
    ]
    return Table(["Response", "Years", "Best estimate", "95% interval", "Predictive"], rows)


def load_cases(results: Results) -> Table:
    rows = [
        [
            case.name,
            figure_text(case.years),
            state_text(_with_one_period(case.state)),
            str(len(case.seeds)),
            fractile_text(case.fractile),
            with_units(case.emulated, one := results.responses[case.response - 1]),
            _simulated(case, one),
        ]
        for case in results.load_cases
    ]
    headings = ["Response", "Years", "Sea state", "Seeds", "Fractile", "Emulator", "Simulator"]
    return Table(headings, rows).without_empty_columns()


def _with_one_period(state: State) -> State:
    """Tp stands for the steepness and the other periods, which the files have."""
    first = {name: state[name] for name in (HEIGHT.name, "tp") if name in state}
    return first | {
        name: value for name, value in state.items() if name not in PERIOD_LIKE or "tp" not in state
    }


def _simulated(case: CaseRow, response: ResponseRow) -> str:
    if math.isnan(case.simulated):
        return NONE
    lost = f", from {case.runs} of the seeds" if case.runs < len(case.seeds) else ""
    return with_units(case.simulated, response) + lost
