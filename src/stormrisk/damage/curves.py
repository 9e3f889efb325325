"""S-N curves, for ranges and never amplitudes. docs/fatigue.md lists those that have names, and their source."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from stormrisk.settings import Number, Positive, Section
from stormrisk.wording import words

Slope = Annotated[Number, Field(ge=1, le=20)]
_STANDARD = "DNV-RP-C203-2016"
# For each class: the first slope; log a in air, with cathodic protection and in free corrosion; and the thickness
# exponent, which is at least 0.15 for a weld in free corrosion.
_CLASSES = {
    "B1": (4, 15.117, 14.917, 12.436, 0),
    "B2": (4, 14.885, 14.685, 12.262, 0),
    "C": (3, 12.592, 12.192, 12.115, 0.05),
    "C1": (3, 12.449, 12.049, 11.972, 0.10),
    "C2": (3, 12.301, 11.901, 11.824, 0.15),
    "D": (3, 12.164, 11.764, 11.687, 0.20),
    "E": (3, 12.010, 11.610, 11.533, 0.20),
    "F": (3, 11.855, 11.455, 11.378, 0.25),
    "F1": (3, 11.699, 11.299, 11.222, 0.25),
    "F3": (3, 11.546, 11.146, 11.068, 0.25),
    "G": (3, 11.398, 10.998, 10.921, 0.25),
    "W1": (3, 11.261, 10.861, 10.784, 0.25),
    "W2": (3, 11.107, 10.707, 10.630, 0.25),
    "W3": (3, 10.970, 10.570, 10.493, 0.25),
}


class Curve(Section):
    """A range S is borne for N cycles, where log10 N = `log_a` - `slope` log10 S (1).

    Past `knee_cycles` it goes on at the `second_slope`.
    """

    slope: Slope
    log_a: Annotated[Number, Field(ge=-20, le=100)]
    knee_cycles: Annotated[Number, Field(ge=1e3, le=1e12)] | None = None
    second_slope: Slope | None = None
    thickness_exponent: Annotated[Number, Field(ge=0, le=1)] | None = None
    reference_thickness_mm: Positive = 25
    name: Annotated[str, Field(max_length=100)] | None = None

    @model_validator(mode="after")
    def _whole_knee(self) -> Self:
        if (self.knee_cycles is None) != (self.second_slope is None):
            raise ValueError("give both knee_cycles and second_slope, or neither")
        if self.second_slope and self.second_slope < self.slope:
            raise ValueError("slope is that of the large ranges, so second_slope must be the greater")
        return self

    @property
    def is_of_a_standard(self) -> bool:
        return words(self.name or "") in _NAMED

    def damage(self, ranges: np.ndarray) -> np.ndarray:
        """That of one cycle of each range."""
        damage = ranges**self.slope / 10**self.log_a
        if self.knee_cycles is None or self.second_slope is None:
            return damage
        past = np.minimum(damage * self.knee_cycles, 1) ** (self.second_slope / self.slope)
        return np.where(past < 1, past / self.knee_cycles, damage)

    def thickness_factor(self, thickness_mm: float | None) -> float:
        """What a thicker plate's ranges are multiplied by. A thinner one gains nothing."""
        return max((thickness_mm or 0) / self.reference_thickness_mm, 1) ** (self.thickness_exponent or 0)


def _named_curves() -> dict[str, Curve]:
    curves = {}
    for kind, (slope, in_air, protected, corroding, exponent) in _CLASSES.items():
        each: dict[str, dict[str, Any]] = {
            "air": {"log_a": in_air, "knee_cycles": 1e7, "second_slope": 5},
            "cathodic protection": {"log_a": protected, "knee_cycles": 1e6, "second_slope": 5},
            "free corrosion": {
                "log_a": corroding,
                "slope": 3,
                "thickness_exponent": exponent and max(exponent, 0.15),
            },
        }
        for place, own in each.items():
            name = f"{_STANDARD} {kind} {place}"
            curves[words(name)] = Curve(**{"slope": slope, "thickness_exponent": exponent} | own, name=name)
    return curves


_NAMED = _named_curves()


def named_or_given(curve: object) -> object:
    """A config gives a curve by its name, or by its keys."""
    if not isinstance(curve, str):
        return curve
    if (found := _NAMED.get(words(curve))) is None:
        raise ValueError(
            f"a curve's name is {_STANDARD}, then one of {', '.join(_CLASSES)}, and then air, cathodic protection or "
            "free corrosion. Give any other by its slope and log_a"
        )
    return found
