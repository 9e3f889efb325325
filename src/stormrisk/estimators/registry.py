"""Where each method lives. Kept apart so that the workflow can read it without importing any."""

METHODS = {
    "auto": ("stormrisk.estimators.auto.estimator", "run"),
    "mc": ("stormrisk.estimators.monte_carlo", "run"),
    "is-pt": ("stormrisk.estimators.is_pt", "run"),
    "age-variance": ("stormrisk.estimators.age", "run_variance"),
    "age-alc": ("stormrisk.estimators.age", "run_alc"),
    "age-logistic": ("stormrisk.estimators.age", "run_logistic"),
    "age-is": ("stormrisk.estimators.emulator_sampling", "run"),
}
