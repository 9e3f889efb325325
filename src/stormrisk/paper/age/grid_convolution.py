"""Products with a stationary covariance on a regular grid, without forming the matrix."""

from functools import lru_cache

import numpy as np


@lru_cache(maxsize=4)
def _plan(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A real Fourier basis of the padded last axis, the kernel's transform, and offsets over the rest."""
    n = shape[-1]
    period = 2 * n - 1
    angles = 2 * np.pi * np.outer(np.arange(n), np.arange(n)) / period
    twice = np.where(np.arange(n) == 0, 1.0, 2.0)
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=1) * np.sqrt(twice / period)[:, None, None]
    rest = shape[:-1] or (1,)
    index = np.indices(rest).reshape(len(rest), -1)
    offsets = np.ravel_multi_index(tuple(abs(index[:, :, None] - index[:, None, :])), rest)
    return basis.reshape(2 * n, n), np.cos(angles) * twice, np.asarray(offsets)


class GridConvolution:
    """Multiplies rows by K, where K[i, j] = kernel[|i - j|] over the grid's multi-indices.

    The last axis is diagonalised by a Fourier transform, which leaves one small dense matrix for each
    frequency. All three stages are matrix products, which beat padded FFTs at these sizes.
    """

    def __init__(self, kernel: np.ndarray) -> None:
        self.last = kernel.shape[-1]
        self.basis, cosines, offsets = _plan(kernel.shape)
        self.blocks = (cosines @ kernel.reshape(-1, self.last).T).take(offsets, axis=1)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        spectrum = self.basis @ rows.reshape(-1, self.last).T
        if rows.ndim == 1:  # vector products: for so few rows, a matrix product spends its time on repacking
            spectrum = spectrum.reshape(self.last, 2, 1, -1) @ self.blocks[:, None]
        else:
            spectrum = spectrum.reshape(self.last, -1, self.blocks.shape[1]) @ self.blocks
        return (spectrum.reshape(2 * self.last, -1).T @ self.basis).reshape(rows.shape)


def window_sums(kernel: np.ndarray) -> np.ndarray:
    """The row sums of K, in the grid's shape."""
    for axis in range(kernel.ndim):
        outward = np.cumsum(kernel, axis)
        kernel = outward + np.flip(outward, axis) - kernel.take([0], axis)
    return kernel
