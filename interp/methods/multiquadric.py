"""Hardy's multiquadric, shifted by the smallest value as Pang, Furman and Nuss (1994) do."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, lstsq
from scipy.spatial.distance import cdist

from interp.errors import ConditionWarning, InputError
from interp.kernels.multiquadric import multiquadric_sum
from interp.methods import tuning
from interp.parameters import number
from interp.reach import Reach
from interp.samples import Samples
from interp.surface import Evaluator, Fit, Method

MAX_SAMPLES = 10_000  # the dense matrix then takes 0.8 GB
MAX_CONDITION = 1e13  # beyond it, fewer than three digits of the coefficients are sure
TUNING_CONDITION = 1e12  # tuning keeps clear of that
WIDTHS = (0.0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0, 2.0, 4.0, 8.0)  # of c, in station spacings


@dataclass(frozen=True)
class Multiquadric(Method):
    """A sum of hyperboloids sqrt(d^2 + c^2), one on each sample, that passes through them all.

    It can overshoot the data, the more so the larger c is. On the sphere d is the chord, which
    keeps the equations solvable and the surface smooth at the antipode.
    """

    name, title = "multiquadric", "Multiquadric"

    c: float | None = number(
        "Width c",
        "0 gives cones. Larger widths suit smoother fields, and overshoot on rough ones. "
        "Left out, it is chosen by cross-validation.",
        length=True,
        usual=8,
    )

    def _fit(self, samples: Samples, reach: Reach) -> Fit:
        if len(samples) > MAX_SAMPLES:
            raise InputError(
                f"The multiquadric takes up to {MAX_SAMPLES:,} samples and there are "
                f"{len(samples):,}. Use the method shepard, or thin the samples."
            )
        sites, shift = samples._sites, float(samples.values.min())
        heights = samples.values - shift
        if not heights.any():  # flat, whatever c is: and a single cone has no solution
            c, coefficients, condition = self.c or 0.0, heights, 1.0
        else:
            for c in _tuned_widths(samples, heights) if self.c is None else [self.c]:
                coefficients, condition = _solve(sites, heights, c)
                if condition <= TUNING_CONDITION:
                    break
        evaluate = partial(multiquadric_sum, sites, coefficients, c, shift)
        if condition > MAX_CONDITION:
            remedy = (
                "Use a smaller c, or leave c out to have it chosen."
                if c
                else "Merge the samples that nearly coincide, or use the method shepard."
            )
            doubt = (
                f"The multiquadric with c = {c:g} has condition number {condition:.1e}, "
                f"so its values may be rounding noise. {remedy}"
            )
            warnings.warn(doubt, ConditionWarning, stacklevel=3)
        else:
            doubt = _overshoot(samples, evaluate) if c else ""
        return Fit(replace(self, c=c), evaluate, doubt)


def _overshoot(samples: Samples, evaluate: Evaluator) -> str:
    """A doubt, if near the samples the surface leaves the data's range by more than its width."""
    space = samples._space
    steps = (
        0.7 * (samples._spacing or 0.0) * np.eye(3)[: 3 if space.geographic else len(space.axes)]
    )
    sites = samples._sites[tuning.spread(samples, 1000)]
    probes = (sites[:, None] + np.vstack([steps, -steps])).reshape(-1, 3).T.copy()
    if space.geographic:
        probes *= space.sphere / np.linalg.norm(probes, axis=0)
    found = np.empty(probes.shape[1])
    evaluate(probes, found)
    low, high = samples.values.min(), samples.values.max()
    if max(low - found.min(), found.max() - high) <= high - low:
        return ""
    return (
        f"Near the samples the multiquadric swings from {found.min():.4g} to {found.max():.4g}, "
        f"though they lie between {low:.4g} and {high:.4g}. Use a smaller c."
    )


class _Factors(NamedTuple):
    lu: np.ndarray
    pivots: np.ndarray
    condition: float  # LAPACK's estimate, in the 1-norm


def _matrix(sites: np.ndarray, c: float) -> np.ndarray:
    matrix = cdist(sites, sites, "sqeuclidean")
    matrix += c * c
    return np.sqrt(matrix, out=matrix).T  # symmetric: the transpose is LAPACK's layout, uncopied


def _factor(sites: np.ndarray, c: float) -> _Factors:
    matrix = _matrix(sites, c)
    norm = matrix.sum(axis=0).max()
    lu, pivots, singular = lapack.dgetrf(matrix, overwrite_a=True)
    reciprocal = 0.0 if singular else float(lapack.dgecon(lu, norm)[0])
    return _Factors(lu, pivots, 1 / reciprocal if reciprocal > 0 else np.inf)


def _solve(sites: np.ndarray, heights: np.ndarray, c: float) -> tuple[np.ndarray, float]:
    """The coefficients, and the condition number."""
    lu, pivots, condition = _factor(sites, c)
    if condition == np.inf:
        return lstsq(_matrix(sites, c), heights, lapack_driver="gelsy")[0], condition
    return lapack.dgetrs(lu, pivots, heights)[0], condition


def _tuned_widths(samples: Samples, heights: np.ndarray) -> list[float]:
    """The best c, then smaller ones in case the whole network is too ill-conditioned for it."""
    if len(samples) < tuning.FEWEST:
        return [0.0]
    gap = samples._spacing or 0.0
    widths = [width * gap for width in WIDTHS]
    chosen = tuning.patch(samples)

    def residuals(c: float) -> np.ndarray:
        """Rippa's (1999) closed form for leaving each sample out."""
        lu, pivots, condition = _factor(samples._sites[chosen], c)
        if condition > TUNING_CONDITION:
            return np.array(np.inf)
        inverse = lapack.dgetri(lu, pivots)[0]
        return inverse @ heights[chosen] / inverse.diagonal()

    # Too wide a c overshoots badly, so it has to win by more than chance among few samples.
    return widths[widths.index(tuning.best(widths, residuals, caution=1)) :: -1]
