"""The experiment of Caruso, Sanziel, Portapila and Power: multiquadrics that also meet slopes.

Their test surface and soundings are not published, so this runs on an estuary of the same form.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from interp import RBF, CubicShepard, Grid, Kriging, Samples, Slopes, Surface
from interp.studies import trial
from interp.studies.fields import TARGETS
from interp.studies.target import gradient_rows, sites
from interp.studies.trial import Finding, Progress, quietly, reported

ESTUARY = TARGETS["estuary"]
GRID = Grid(ESTUARY.bounds, (120, 140))  # cells of 2 km
SEED = 2  # the layout that the Lab opens with
INTERPOLANTS = ("f1", "f2", "f3")  # values alone; with d/dx; with d/dx and d/dy
SCORES = ("largest", "relative", "rms")

# Their table 3. For each c: the condition numbers of f1, f2 and f3, then each of SCORES likewise.
# fmt: off
_TABLE_3 = {
    1000: (3.4e7, 1.5e8, 5.0e10, 1.593641, 1.593640, 1.593638,
           3.270717, 3.270716, 3.270715, 0.232524, 0.232522, 0.232506),
    5000: (1.4e6, 3.5e8, 3.0e10, 1.245073, 1.245073, 1.245072,
           2.497960, 2.497959, 2.497946, 0.148805, 0.148803, 0.148803),
    7000: (9.4e5, 5.3e8, 9.3e9, 1.248220, 1.248220, 1.248219,
           2.327623, 2.327622, 2.327621, 0.126431, 0.126430, 0.126429),
    9000: (2.4e6, 7.7e8, 9.7e9, 1.252056, 1.252056, 1.252055,
           2.217230, 2.217229, 2.217228, 0.110775, 0.110774, 0.110773),
    10000: (3.8e6, 9.2e8, 1.7e10, 1.253997, 1.253997, 1.253996,
            2.174405, 2.174405, 2.174406, 0.104884, 0.104883, 0.104883),
    11000: (6.1e6, 1.1e9, 5.6e10, 1.255885, 1.255885, 1.255884,
            2.136716, 2.136715, 2.136714, 0.100084, 0.100084, 0.100083),
    13000: (1.5e7, 1.5e9, 1.2e10, 1.259394, 1.259394, 1.259393,
            2.071364, 2.071364, 2.071363, 0.093298, 0.093298, 0.093297),
    15000: (3.8e7, 1.9e9, 2.1e10, 1.262458, 1.262457, 1.262456,
            2.014187, 2.014186, 2.014185, 0.089581, 0.089581, 0.089580),
    20000: (3.6e8, 3.5e9, 3.0e10, 1.267934, 1.267933, 1.267932,
            1.890762, 1.890761, 1.890760, 0.088955, 0.088954, 0.088953),
}
# fmt: on
WIDTHS = tuple(_TABLE_3)
PUBLISHED = pd.DataFrame(
    np.vstack([np.reshape(row, (4, 3)).T for row in _TABLE_3.values()]),
    pd.MultiIndex.from_product([WIDTHS, INTERPOLANTS]),
    ["condition", *SCORES],
)
PUBLISHED_RIVALS = pd.DataFrame(  # from their table 4
    [(1.549798, 2.025377, 0.154446), (1.802343, 3.680607, 0.269037)],
    ["cubic Shepard", "kriging"],
    SCORES,
)


def samples(interpolant: str) -> Samples:
    """800 values; for f2 and f3, 100 of their sites give derivatives too."""
    points = sites(ESTUARY, "random", ESTUARY.count, SEED)
    sloped = points[gradient_rows(len(points), ESTUARY.gradient_sites, SEED)]
    gradients, given = ESTUARY.gradient(sloped), INTERPOLANTS.index(interpolant)
    gradients[:, given:] = np.nan
    slopes = Slopes(sloped, gradients) if given else None
    return Samples(points, ESTUARY.at(*points.T), slopes=slopes)


def multiquadrics(widths: Sequence[int] = WIDTHS, progress: Progress = quietly) -> pd.DataFrame:
    """The counterpart of table 3, by c and interpolant, with the fits that are doubtful."""
    index, rows = pd.MultiIndex.from_product([widths, INTERPOLANTS]), []
    for c, interpolant in reported(list(index), progress):
        surface = RBF(kernel="multiquadric", c=c).fit(samples(interpolant))
        rows.append((surface.condition, *_scores(surface), bool(surface._doubt)))
    return pd.DataFrame(rows, index, [*PUBLISHED.columns, "doubtful"])


def rivals(progress: Progress = quietly) -> pd.DataFrame:
    """The rest of table 4: two standard methods at their defaults, on the values alone."""
    methods = reported([CubicShepard(), Kriging()], progress)
    rows = [_scores(method.fit(samples("f1"))) for method in methods]
    return pd.DataFrame(rows, PUBLISHED_RIVALS.index, SCORES)


def findings(ours: pd.DataFrame, others: pd.DataFrame) -> list[Finding]:
    """Their statements, judged by the RMS error, from `multiquadrics` and `rivals`."""
    rms, condition = ours.rms.unstack(), ours.condition.unstack()
    gain, growth = 1 - rms.f3 / rms.f1, condition.f3 / condition.f1
    theirs = PUBLISHED.rms.unstack()
    first, last = rms.index[[0, -1]]
    found = [
        Finding(
            "The error falls as c grows.",
            bool((rms.diff().iloc[1:] < 0).all(axis=None)),
            f"For f1 it goes from {rms.f1[first]:.3g} at c = {first} to {rms.f1[last]:.3g} at "
            f"c = {last}, and is least at c = {rms.f1.idxmin()}.",
        ),
        Finding(
            "Both derivatives together lower the error.",
            bool((gain > 0).all()),
            f"f2 beats f1 at {(rms.f2 < rms.f1).sum()} of {len(rms)} values of c, "
            f"and f3 at {(gain > 0).sum()}.",
        ),
        Finding(
            "Derivatives change the error only slightly, taken here as by under 1%.",
            bool((gain.abs() < 0.01).all()),
            f"f3 gains {gain.min():.1%} to {gain.max():.1%} on f1; "
            f"theirs gains {(1 - theirs.f3 / theirs.f1).max():.3%} at most.",
        ),
        Finding(
            "Derivatives raise the condition number.",
            bool(((condition.f1 < condition.f2) & (condition.f2 < condition.f3)).all()),
            f"That of f3 is {growth.min():,.0f} to {growth.max():,.0f} times that of f1.",
        ),
    ]
    return found + [
        Finding(
            f"With a suitable c, even f1 beats {name}.",
            bool(rms.f1.min() < error),
            f"The best f1 has {rms.f1.min():.3g} and the best f3 {rms.f3.min():.3g}, "
            f"against {error:.3g}.",
        )
        for name, error in others.rms.items()
    ]


def _scores(surface: Surface) -> tuple[float, float, float]:
    points, depths = trial.cells(ESTUARY, GRID)
    errors = np.abs(surface.predict(points) - depths)
    return errors.max(), (errors / depths).max(), trial.rms(errors)
