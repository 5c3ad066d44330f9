"""Kriging that discounts the readings which their neighbours contradict.

Such a reading gets the extra error that would make it ordinary. That comes to the same as moving
its value toward its neighbours, so the equations need not be factorised again.
"""

from functools import partial

import numpy as np

from interp.errors import counted
from interp.estimator import Fit
from interp.methods.kriged import Model
from interp.skill import folds

OUTLIER = 2.0  # standard errors, beyond which a reading is discounted
_TOLD = 4.0  # and beyond which the reader is told of it
_SLIGHT = 0.05  # of the values' spread: on a smooth field a smaller miss is no contradiction
_NEARBY = 16  # outliers that are allowed for when a fold is left out: those that matter most to it


def discounting(model: Model) -> Fit | None:
    """None if no reading stands out."""
    inverse, coefficients = model.inverse, model.coefficients
    squares = coefficients**2 / inverse.diagonal()  # of the standardised leave-one-out residuals
    limit = OUTLIER**2 * squares.clip(max=9 * squares.mean()).mean()
    least = _SLIGHT * model.samples.values.std()
    rows = _outliers(coefficients, inverse.diagonal(), limit, least)
    if not len(rows):
        return None
    values = model.samples.values.copy()
    values[rows] -= _corrections(inverse[np.ix_(rows, rows)], coefficients[rows], limit)
    notes: tuple[str, ...] = ()
    if gross := int((squares[rows] > limit * (_TOLD / OUTLIER) ** 2).sum()):
        notes = (
            f"The map gives less weight to {counted(gross, 'reading')} that the neighbours "
            "contradict: a fault, or a feature too small for the network.",
        )
    evaluate = model.of_values(values).evaluate
    return Fit(model.method, evaluate, "", notes, partial(_residuals, model, limit, least))


def _outliers(
    coefficients: np.ndarray, precision: np.ndarray, limit: float, least: float
) -> np.ndarray:
    """A sample's leave-one-out residual is its coefficient over its precision."""
    return np.flatnonzero(coefficients**2 > np.maximum(limit * precision, (least * precision) ** 2))


def _corrections(inverse: np.ndarray, coefficients: np.ndarray, limit: float) -> np.ndarray:
    """How far each outlier is moved, from the outliers' part of the system."""
    precision = inverse.diagonal()
    extra = (coefficients**2 / precision / limit - 1).clip(1e-12) / precision
    return np.linalg.solve(inverse + np.diag(1 / extra), coefficients)


def _residuals(model: Model, limit: float, least: float, labels: np.ndarray) -> np.ndarray:
    """The outliers are found anew without each fold. Otherwise a held-out reading would help to
    discount the neighbours that disagree with it, and the method would seem better than it is."""
    inverse, coefficients = model.inverse, model.coefficients
    out = np.full(len(labels), np.nan)
    for held in folds.members(labels):
        linked = inverse[held]
        try:
            covariance = np.linalg.inv(linked[:, held])
        except np.linalg.LinAlgError:
            continue
        gain = covariance @ linked  # minus the other samples' weights in the estimates
        left = coefficients - coefficients[held] @ gain
        precision = inverse.diagonal() - (linked * gain).sum(axis=0)
        precision[held] = np.inf
        rows = _outliers(left, precision, limit, least)
        rows = rows[np.argsort(-np.abs(gain[:, rows]).max(axis=0))[: _NEARBY + len(held)]]
        system = inverse[np.ix_(rows, rows)] - linked[:, rows].T @ gain[:, rows]
        moved = gain[:, rows] @ _corrections(system, left[rows], limit)
        out[held] = moved - covariance @ coefficients[held]
    return out
