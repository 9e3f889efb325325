"""What is known about each variable of a sea state. Boxes, distances, axes and reports ask here."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from stormrisk.errors import InputError, positive
from stormrisk.labels import label
from stormrisk.wording import figure_text

Role = Literal["height", "period", "steepness", "angle", "wind", "current", "level", "surge", "tide", "other"]
TURN = 360.0  # degrees


@dataclass(frozen=True)
class Variable:
    """One column of a state.

    Args:
        name: As in tables and configs.
        label: Its name in words.
        unit: "1" if it has none.
        limits: Its least and greatest values.
        period: After which it comes back to itself, such as 360 for a direction in degrees.
        role: Its part in a sea state.
    """

    name: str
    _: KW_ONLY
    label: str = ""
    unit: str = "1"
    limits: tuple[float, float] | None = None
    period: float | None = None
    role: Role = "other"

    def __post_init__(self) -> None:
        if self.period is not None:
            positive(f"The period of {self.name}", self.period)

    @property
    def span(self) -> tuple[float, float]:
        """The variable's limits. With none given, that is one turn from zero, or everything."""
        if self.limits is not None:
            return self.limits
        return (-math.inf, math.inf) if self.period is None else (0.0, self.period)

    @property
    def worse_when_larger(self) -> bool:
        """A longer or a steeper sea is not plainly a worse one, and an angle has no order."""
        return self.role not in ("period", "steepness") and self.period is None

    @property
    def is_of_waves(self) -> bool:
        """Whether it is their height, their steepness or one of their periods."""
        return self.role in ("height", "period", "steepness")

    @property
    def is_a_level(self) -> bool:
        """Whether it is a level of the water, whose zero is only a datum."""
        return self.role in ("level", "surge", "tide")

    @property
    def symbol(self) -> str:
        return self.name.capitalize() if self.is_of_waves else self.name

    @property
    def attributes(self) -> dict[str, str]:
        """The variable's attributes in a dataset."""
        return label(self.label or self.name, self.unit)

    def text(self, value: float) -> str:
        if self.role == "angle":
            return f"{value:.0f}°"
        return figure_text(value) if self.unit == "1" else f"{figure_text(value)} {self.unit}"

    def past(self, side: str, value: float) -> str:
        """Such as "Hs over 12 m"."""
        return f"{self.symbol} {side} {self.text(value)}"


def angle(name: str, label: str = "") -> Variable:
    """An angle in degrees clockwise from north. A direction is where something comes from."""
    return Variable(name, label=label or name.replace("_", " "), unit="degree", period=TURN, role="angle")


HEIGHT = Variable("hs", label="significant wave height", unit="m", limits=(1e-3, 40), role="height")
STEEPNESS = Variable("se", label="wave steepness", limits=(1e-6, 0.5), role="steepness")
DIRECTION = angle("direction", "wave direction")
_PERIODS = {"te": "energy period", "tp": "peak period", "tm01": "mean period", "tz": "zero-crossing period"}
KNOWN = {
    one.name: one
    for one in (
        HEIGHT,
        STEEPNESS,
        *(
            Variable(name, label=text, unit="s", limits=(0.3, 100), role="period")
            for name, text in _PERIODS.items()
        ),
        DIRECTION,
        Variable("wind", label="wind speed", unit="m/s", role="wind"),
        Variable("current", label="current speed", unit="m/s", role="current"),
        Variable("water_level", label="water level", unit="m", role="level"),
        Variable("surge", label="storm surge", unit="m", role="surge"),
        Variable("tide", label="tide", unit="m", role="tide"),
    )
}


def variable(name: str | Variable) -> Variable:
    """The known variable of that name, an angle for a name that ends in _direction, or a plain one."""
    if isinstance(name, Variable):
        return name
    return KNOWN.get(name) or (angle(name) if name.endswith("_direction") else Variable(name))


def state_text(state: Mapping[str, float]) -> str:
    return ", ".join(
        f"{variable(name).symbol} = {variable(name).text(value)}" for name, value in state.items()
    )


@dataclass(frozen=True)
class Space:
    """The variables of a state, in the order of the columns of x, which has shape (n, d)."""

    variables: tuple[Variable, ...]

    @classmethod
    def of(cls, names: Iterable[str | Variable]) -> "Space":
        space = cls(tuple(map(variable, names)))
        if len(set(space.names)) < len(space):
            raise InputError(f"names must hold {len(space)} different names, not {list(space.names)!r}.")
        return space

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables)

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self)

    def column_of(self, role: Role) -> int | None:
        """The column of the first variable with this role."""
        return next((i for i, one in enumerate(self) if one.role == role), None)

    @property
    def angles(self) -> list[int]:
        """The columns of the angles."""
        return [i for i, one in enumerate(self) if one.role == "angle"]

    @property
    def leading_angle(self) -> int | None:
        """The column of the waves' direction, or else of the first angle. The other angles turn with it."""
        return self.names.index(DIRECTION.name) if DIRECTION in self.variables else self.column_of("angle")

    @property
    def with_tails(self) -> list[int]:
        """The columns whose storm peaks get a tail. An angle has none, and a tide owes nothing to the storm."""
        return [i for i, one in enumerate(self) if one.role not in ("angle", "tide")]

    @property
    def of_peaks(self) -> list[int]:
        """The columns of a peak's law: those with tails, then the leading angle. The rest are carried with a storm."""
        return self.with_tails + ([] if self.leading_angle is None else [self.leading_angle])

    def only(self, columns: Iterable[int]) -> "Space":
        return Space(tuple(self.variables[i] for i in columns))

    def named(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Each variable's values, from one state or from many."""
        return dict(zip(self.names, x.T, strict=True))

    def wrapped(self, x: np.ndarray, lower: np.ndarray) -> np.ndarray:
        """The states with each periodic variable within one turn above its `lower` end."""
        x = np.array(x, dtype=float)
        for i, one in enumerate(self):
            if one.period is not None:
                outside = (x[:, i] < lower[i]) | (x[:, i] >= lower[i] + one.period)
                x[outside, i] = lower[i] + (x[outside, i] - lower[i]) % one.period
        return x

    def mean(self, x: np.ndarray) -> np.ndarray:
        """The mean of many states. That of a periodic variable is taken around its circle."""
        mean = x.mean(axis=0)
        for i, one in enumerate(self):
            if one.period is not None:
                turns = np.angle(np.exp(2j * np.pi * x[:, i] / one.period).sum()) / (2 * np.pi)
                mean[i] = turns % 1 * one.period
        return mean

    def embedded(self, x: np.ndarray) -> np.ndarray:
        """The states with a cosine and a sine in place of each periodic variable, so that plain distances are right."""
        columns = []
        for one, values in zip(self, x.T, strict=True):
            if one.period is None:
                columns.append(values)
            else:
                angle = 2 * np.pi * values / one.period
                columns += [np.cos(angle), np.sin(angle)]
        return np.column_stack(columns)
