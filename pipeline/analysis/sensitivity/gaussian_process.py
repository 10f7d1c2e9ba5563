"""A small Gaussian process with a length scale for each variable (ARD), and a Matérn 5/2 kernel.

It is our own because it must take choices as well as numbers, and adapting scikit-learn's to that
would need more lines.

Rasmussen and Williams, "Gaussian Processes for Machine Learning": equations 2.25, 2.26, 4.17, 5.9.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from rwbs_core.model.problem import Array

_ITERATIONS = 60
# Bounds on the logarithms of a variable's weight (its length scale to the power -2), of the
# signal's variance and of the noise's.
_WEIGHT, _SIGNAL, _NOISE = (-14.0, 6.0), (-3.0, 7.0), (-9.0, 0.5)


def _matern(squares: Array) -> Array:
    r = np.sqrt(5 * np.maximum(squares, 0.0))
    return np.asarray((1 + r + r * r / 3) * np.exp(-r))


def embedded(x: Array, choice: NDArray[np.bool_], among: Array) -> tuple[Array, NDArray[np.intp]]:
    """Coordinates in which any two labels of a choice are 1 apart, and the variable of each."""
    parts = [
        (x[:, [j]] == np.unique(among[:, j])) * 0.5**0.5 if choice[j] else x[:, [j]]
        for j in range(x.shape[1])
    ]
    return np.hstack(parts), np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])


def _squared_distances(a: Array, b: Array) -> Array:
    return np.asarray((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T)


class GaussianProcess:
    """Fitted by maximum likelihood to points in the unit cube. A choice's values have no order."""

    def __init__(self, x: Array, y: Array, choice: NDArray[np.bool_]) -> None:
        self._x, self._choice = x, choice
        self._mean, self._scale = float(y.mean()), float(y.std()) or 1.0
        self._y = (y - self._mean) / self._scale
        self._points, self._owners = embedded(x, choice, x)
        dim = x.shape[1]
        start = np.array([*np.full(dim, np.log(2 / dim)), 0.0, -3.0])
        bounds = [*[_WEIGHT] * dim, _SIGNAL, _NOISE]
        options = {"maxiter": _ITERATIONS, "ftol": 1e-5}
        found = minimize(self._loss, start, jac=True, bounds=bounds, options=options)
        self._loss(found.x)  # which leaves the model at these parameters

    def _loss(self, logarithms: Array) -> tuple[float, Array]:
        """The negative log likelihood and its gradient."""
        self._signal, noise = np.exp(logarithms[-2:])
        self._stretch = np.exp(logarithms[self._owners] / 2)
        z = self._stretched = self._points * self._stretch
        squares = _squared_distances(z, z)
        kernel, identity = self._signal * _matern(squares), np.eye(len(z))
        self._factor = cho_factor(kernel + noise * identity, lower=True)
        self._alpha = cho_solve(self._factor, self._y)
        loss = self._y @ self._alpha / 2 + np.log(np.diag(self._factor[0])).sum()

        outer = (cho_solve(self._factor, identity) - np.outer(self._alpha, self._alpha)) / 2
        r = np.sqrt(5 * np.maximum(squares, 0.0))
        by_square = outer * self._signal * (-5 / 6) * (1 + r) * np.exp(-r)
        by_column = 2 * (by_square.sum(axis=1) @ (z * z) - (z * (by_square @ z)).sum(axis=0))
        by_weight = np.bincount(self._owners, by_column)
        return float(loss), np.array([*by_weight, (outer * kernel).sum(), noise * np.trace(outer)])

    def _covariances(self, x: Array) -> Array:
        z = embedded(x, self._choice, self._x)[0] * self._stretch
        return np.asarray(self._signal * _matern(_squared_distances(z, self._stretched)))

    def predict(self, x: Array) -> Array:
        return np.asarray(self._mean + self._scale * (self._covariances(x) @ self._alpha))

    def variance(self, x: Array) -> Array:
        """How unsure each prediction is, without the noise."""
        known = self._covariances(x)
        explained = (known * cho_solve(self._factor, known.T).T).sum(axis=1)
        return np.asarray(self._scale**2 * np.maximum(self._signal - explained, 0.0))
