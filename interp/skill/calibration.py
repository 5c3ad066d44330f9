"""Error bars that hold: from cross-validation residuals to a standard error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri, stdtrit

from interp.samples import Samples
from interp.skill import folds

LEVEL = 0.9  # the interval that is made to hold
Z = float(ndtri((1 + LEVEL) / 2))  # its half-width, in sigmas

_QUANTILE_OVER_MEAN = 2.15  # of |error|: 2.06 if it is normal, 2.30 if Laplace's, 2.13 if t(3)
_NEIGHBOURS, _USUAL = 24, 6.0  # a local scale pools so many samples, and so many of the usual size
_REGIONS = 8  # held out whole, to see how the error grows far from the data


def scale(ratios: np.ndarray, fitted: int = 0) -> float:
    """What to multiply a sigma by, so that the interval holds these residuals divided by it.

    Real errors have heavier tails than a normal distribution, so their RMS would not do. Their
    quantile does, but among few residuals it is noisy, and the mean size is a steadier guide.
    Residuals flatter a model whose parameters were `fitted` to the same samples.
    """
    sizes = np.abs(ratios[np.isfinite(ratios)])
    if not (count := len(sizes)):
        return np.nan
    trust = count / (count + 100)
    width = trust * np.quantile(sizes, LEVEL) + (1 - trust) * _QUANTILE_OVER_MEAN * sizes.mean()
    few = stdtrit(max(1, count - 1), (1 + LEVEL) / 2) / Z * np.sqrt(1 + 2 * fitted / count)
    return float(width / Z * few)


def local_scale(samples: Samples, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How much larger than usual the ratios are round each sample: without its own, and with it.

    Errors are larger among mountains and showers than over a plain or a calm sea.
    """
    sizes = np.abs(ratios) / (np.nanmean(np.abs(ratios)) or 1.0)
    sizes = np.nan_to_num(sizes, nan=1.0)
    count = min(_NEIGHBOURS, len(samples) - 1)
    distance, nearest = KDTree(samples._sites).query(samples._sites, k=count + 1)
    weights = 1 - (distance / distance[:, -1:]) ** 2
    votes, total = weights * sizes[nearest], weights.sum(axis=1) + _USUAL
    with_own = votes.sum(axis=1) + _USUAL
    return (with_own - sizes) / (total - 1), with_own / total


@dataclass(frozen=True, eq=False)
class ByDistance:
    """sigma^2 = floor + growth * (d / unit)^power, with d the distance to the nearest sample."""

    tree: KDTree
    unit: float
    floor: float
    growth: float
    power: float

    @classmethod
    def of(cls, samples: Samples, residuals: Callable[[np.ndarray], np.ndarray]) -> "ByDistance":
        """Calibrated on a method's residuals, which it gives for any folds."""
        tree, design = KDTree(samples._sites), folds.Design.of(samples)
        near = [folds.singly(samples), *([design.folds] if design.radius else [])]
        far = [folds.regions(samples, _REGIONS)] if len(samples) > 2 * _REGIONS else []
        sizes = np.abs(np.concatenate([residuals(each) for each in near + far]))
        gaps = np.concatenate([folds.gaps(samples, each) for each in near + far])
        judged = np.arange(len(sizes)) < len(near) * len(samples)
        known = np.isfinite(sizes) & np.isfinite(gaps)
        if not known[judged].any():  # as when every sample is a corner of the hull
            sizes = np.abs(
                samples.values - samples.values[tree.query(samples._sites, k=2)[1][:, 1]]
            )
            gaps, known = gaps[: len(sizes)], np.ones(len(sizes), bool)
            judged = known
        sizes, gaps, judged = sizes[known], gaps[known], judged[known]
        unit = float(np.median(gaps[judged])) or 1.0
        floor, power = _shape(sizes, gaps / unit)
        factor = scale((sizes / np.sqrt(floor + (gaps / unit) ** power))[judged], fitted=2) ** 2
        return cls(tree, unit, floor * factor, factor, power)

    def __call__(self, places: np.ndarray, out: np.ndarray) -> None:
        distance = self.tree.query(places[:3].T)[0] / self.unit
        np.sqrt(self.floor + self.growth * distance**self.power, out=out)


def _shape(sizes: np.ndarray, gaps: np.ndarray) -> tuple[float, float]:
    """The floor and power under which the residuals are likeliest, if they are Laplace's."""
    step = len(sizes) // 5000 + 1
    sizes, gaps = sizes[::step], gaps[::step]

    def misfit(floor: float, power: float) -> float:
        shape = np.sqrt(floor + gaps**power)
        likelihood = len(sizes) * np.log(np.mean(sizes / shape) + 1e-300) + np.log(shape).sum()
        # A weak preference for a variance that grows as the distance, to settle small networks.
        return likelihood + np.log(floor / 0.3) ** 2 / 8 + np.log(power) ** 2 * 2

    shapes = [
        (floor, power) for floor in np.logspace(-3, 2, 16) for power in (0.5, 1, 1.5, 2, 3, 4)
    ]
    return min(shapes, key=lambda shape: misfit(*shape))
