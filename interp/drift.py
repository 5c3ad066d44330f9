"""What the values follow linearly: a polynomial of position, elevation, another covariate."""

from dataclasses import dataclass

import numpy as np

from interp.polynomial import Polynomial
from interp.samples import COVARIATE, ELEVATION, Samples

LAPSE_SPREAD = 0.004  # K per metre: how far a day's lapse rate strays from the usual one


@dataclass(frozen=True, eq=False)
class Drift:
    """Regressors, and what is believed of their coefficients before the samples are seen.

    The belief keeps a network on a plain from putting a wild lapse rate on the hills beside it.
    """

    polynomial: Polynomial
    rows: list[int]  # of the covariates, in the places
    centres: np.ndarray
    prior: np.ndarray  # the mean of each coefficient
    precision: np.ndarray  # and 1 / its variance; 0 where nothing is believed

    @classmethod
    def of(cls, samples: Samples, degree: int, elevation: bool) -> "Drift":
        # A polynomial through every sample would leave nothing to judge its error by.
        polynomial = Polynomial.over(samples._sites, samples._space, degree, spare=1)
        rows = [ELEVATION] * elevation + [COVARIATE] * bool(np.isfinite(samples.covariate).all())
        beliefs = [(0.0, 0.0)] * len(polynomial)
        for row in rows:
            lapse = samples._origin.variable.lapse
            if row == ELEVATION and lapse is not None and not samples._origin.anomalies:
                beliefs.append((lapse, LAPSE_SPREAD**-2))
            elif np.ptp(samples._places[row]):  # it may explain all the spread, but hardly more
                spread = samples.values.var() if np.ptp(samples.values) else 1.0
                beliefs.append((0.0, samples._places[row].var() / (4 * spread)))
            else:
                beliefs.append((0.0, 1e30))
        prior, precision = np.reshape(beliefs, (-1, 2)).T
        return cls(polynomial, rows, samples._places[rows].mean(axis=1), prior, precision)

    def at(self, places: np.ndarray) -> np.ndarray:
        """A row for each regressor, a column for each place."""
        terms = self.polynomial.at(places)
        return np.vstack([terms, places[self.rows] - self.centres[:, None]]) if self.rows else terms

    def least_squares(self, samples: Samples) -> np.ndarray:
        """The coefficients, taking the residuals as independent."""
        design = self.at(samples._places).T
        base = self.prior.copy()
        base[0] = samples.values.min()  # departures from it keep a flat field exactly flat
        values = samples.values - design @ base
        coefficients = np.linalg.lstsq(design, values)[0]
        if self.rows:
            spare = len(samples) - len(coefficients)
            residuals = values - design @ coefficients
            variance = residuals @ residuals / spare if spare > 2 else samples.values.var() or 1.0
            weighted = np.vstack([design, np.diag(np.sqrt(self.precision * variance))])
            scale = np.linalg.norm(weighted, axis=0).clip(1e-300)
            padded = np.pad(values, (0, len(coefficients)))
            coefficients = np.linalg.lstsq(weighted / scale, padded)[0] / scale
        return base + coefficients

    def describe(self, coefficients: np.ndarray, unit: str) -> tuple[str, ...]:
        """The slopes in words, and any want of terms."""
        unit = f" {unit}".rstrip()
        notes = [self.polynomial.note] if self.polynomial.note else []
        for row, slope in zip(self.rows, coefficients[len(self.polynomial) :], strict=True):
            notes.append(
                f"The field changes by {1000 * slope:+.3g}{unit} for each km of elevation."
                if row == ELEVATION
                else f"The field changes by {slope:+.3g}{unit} for each unit of the covariate."
            )
        return tuple(notes)
