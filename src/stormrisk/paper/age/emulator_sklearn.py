"""AGE's literal engine: scikit-learn refits at every step. It is the oracle for the tuned engine."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from stormrisk.grid import Grid
from stormrisk.paper.age.emulator import SMALLEST_VARIANCE
from stormrisk.paper.age.matern import HIGHEST, LOWEST, NUGGET, Hyperparameters, first_guess
from stormrisk.paper.age.sites import Sites


class SklearnEmulator:
    def __init__(self, grid: Grid, x: np.ndarray, y: np.ndarray, capacity: int, with_alc: bool) -> None:
        self.grid, self.x, self.y = grid, x, y
        self.condition(first_guess(Sites(x, y)), optimise=True)

    def condition(self, hyper: Hyperparameters, optimise: bool = False) -> None:
        variance, length, noise = zip(hyper, zip(LOWEST, HIGHEST, strict=True), strict=True)
        kernel = ConstantKernel(*variance) * Matern(*length, nu=2.5) + WhiteKernel(*noise)
        self.model = GaussianProcessRegressor(
            kernel, alpha=NUGGET, optimizer="fmin_l_bfgs_b" if optimise else None
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a noise-free CDE sits on the noise bound
            self.model.fit(self.x, self.y)
        self.hyper = Hyperparameters(*np.clip(np.exp(self.model.kernel_.theta), LOWEST, HIGHEST))
        self.mean, deviation = self.model.predict(self.grid.centres, return_std=True)
        self.variance = np.maximum(deviation**2 - self.hyper.noise, SMALLEST_VARIANCE)

    def alc(self) -> np.ndarray:
        _, covariance = self.model.predict(self.grid.centres, return_cov=True)
        np.fill_diagonal(covariance, self.variance)
        return np.mean(covariance**2, axis=1) / (self.variance + self.hyper.noise + NUGGET)

    def observe(self, cell: int, value: float) -> None:
        self.x, self.y = np.vstack([self.x, self.grid.centres[cell]]), np.append(self.y, value)
        self.condition(self.hyper, optimise=True)
