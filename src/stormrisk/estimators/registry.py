"""Where each method lives. Kept apart so that the workflow can read it without importing any."""

from importlib import import_module
from typing import Any

METHODS = {
    "auto": ("stormrisk.estimators.auto.estimator", "run"),
    "mc": ("stormrisk.estimators.monte_carlo", "run"),
    "is-pt": ("stormrisk.paper.is_pt", "run"),
    "age-variance": ("stormrisk.paper.age.design", "run_variance"),
    "age-alc": ("stormrisk.paper.age.design", "run_alc"),
    "age-logistic": ("stormrisk.paper.age.design", "run_logistic"),
    "age-is": ("stormrisk.paper.age.emulator_sampling", "run"),
}
# Those whose cases can share work, when they have the same problem and seed.
TOGETHER = {
    "auto": ("stormrisk.estimators.auto.several_budgets", "run_together"),
    "is-pt": ("stormrisk.paper.is_pt", "run_together"),
}
AGE_ENGINES = {
    "tuned": ("stormrisk.paper.age.emulator", "TunedEmulator"),
    "sklearn": ("stormrisk.paper.age.emulator_sklearn", "SklearnEmulator"),
}


def load(home: tuple[str, str]) -> Any:
    return getattr(import_module(home[0]), home[1])
