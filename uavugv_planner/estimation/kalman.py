"""The algebra of a Kalman filter with one reading at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Kalman:
    def __init__(self, mean: Array, covariance: Array) -> None:
        self.mean, self.covariance = mean, covariance

    def variance(self, gradient: Array) -> float:
        """Of a quantity that depends on the state by this gradient."""
        return max(float(gradient.dot(self.covariance).dot(gradient)), 0.0)

    def correct(self, gradient: Array, surprise: float, noise_variance: float, free: Array | None = None) -> None:
        """`free` is 0 for each figure that this reading must not move, though its doubt counts, and 1 for the rest."""
        shared = self.covariance.dot(gradient)
        total = float(shared.dot(gradient)) + noise_variance
        self.mean += (shared if free is None else shared * free) * (surprise / total)
        self.covariance -= shared[:, None] * shared / total
        if free is not None:
            fixed = shared * (1 - free)
            self.covariance += fixed[:, None] * fixed / total

    def bound(self, index: int, least: float) -> None:
        """Move to the likeliest state in which this figure is no lower."""
        if (short := least - self.mean[index]) > 0:
            self.mean += self.covariance[index] * (short / self.covariance[index, index])

    def propagate(self, jacobian: Array) -> None:
        """Carry the doubt through a step. The caller moves the mean."""
        self.covariance = jacobian.dot(self.covariance).dot(jacobian.T)

    def reset(self, index: int, value: float, sigma: float) -> None:
        """Forget what was known of one figure."""
        self.covariance[index, :] = self.covariance[:, index] = 0.0
        self.mean[index], self.covariance[index, index] = value, sigma**2

    def saved(self) -> dict[str, Any]:
        return {"mean": self.mean.tolist(), "covariance": self.covariance.tolist()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.mean = np.array(saved["mean"], dtype=float).reshape(self.mean.shape)
        self.covariance = np.array(saved["covariance"], dtype=float).reshape(self.covariance.shape)
