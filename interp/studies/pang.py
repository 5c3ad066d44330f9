"""The experiments of Pang, Furman and Nuss (1994).

Each takes `progress`, which hears the share done and may raise to stop the work.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from interp.grid import Grid
from interp.method import Method
from interp.methods.rbf import Multiquadric
from interp.methods.shepard import Shepard
from interp.samples import Samples
from interp.studies import trial
from interp.studies.fields import TARGETS
from interp.studies.target import Target, rising, sites
from interp.studies.trial import LAYOUT_SEEDS, Finding, Progress, quietly, reported

FIELDS = ("smooth", "bumpy", "pressure", "temperature")  # of figures 8, 9, 10 and 11
SHEPARDS: dict[str, Method] = {f"u = {u}": Shepard(u) for u in (1, 2, 4, 8)}
MULTIQUADRICS: dict[str, Method] = {f"c = {c}": Multiquadric(c) for c in (10, 30, 100, 300)}
COUNT = 11  # of samples: the only number that the text gives
COUNTS = (5, 8, 11, 15, 20, 30, 40)
POWERS = (0.5, 1, 1.5, 2, 3, 4, 6, 8)
WIDTHS = (1, 3, 10, 20, 30, 50, 100, 200, 300)

# The field, method and number of samples at each place on each curve.
_Cases = Mapping[tuple[float, str], tuple[str, Method, int]]


class Maps(NamedTuple):
    """One field's samples, and a trial of each method on them, by label."""

    samples: Samples
    trials: dict[str, trial.Trial]


class Curves(NamedTuple):
    """A column for each curve. The index is the horizontal axis, and bears its name."""

    rms: pd.DataFrame  # the median of the layouts
    doubtful: pd.DataFrame  # true where most layouts gave an ill-conditioned or wild fit


def maps(
    methods: Mapping[str, Method], seed: int = 2, progress: Progress = quietly
) -> dict[str, Maps]:
    """Figure 4 with SHEPARDS, and figure 7 with MULTIQUADRICS: guesses on every field."""
    return {
        field: _maps(TARGETS[field], _sampled(TARGETS[field], COUNT, seed), methods, quietly)
        for field in reported(FIELDS, progress)
    }


def against_power(powers: Sequence[float] = POWERS, progress: Progress = quietly) -> Curves:
    """Figure 5: Shepard's error on every field."""
    cases = {(u, field): (field, Shepard(u), COUNT) for u, field in product(powers, FIELDS)}
    return _curves("u", cases, progress)


def against_width(widths: Sequence[float] = WIDTHS, progress: Progress = quietly) -> Curves:
    """Figure 6: the multiquadric's error on every field."""
    cases = {(c, field): (field, Multiquadric(c), COUNT) for c, field in product(widths, FIELDS)}
    return _curves("c", cases, progress)


def against_count(
    field: str, counts: Sequence[int] = COUNTS, progress: Progress = quietly
) -> Curves:
    """Figures 8 to 11: the error of eight methods on one field."""
    methods = SHEPARDS | MULTIQUADRICS
    cases: _Cases = {(n, name): (field, methods[name], n) for n, name in product(counts, methods)}
    return _curves("samples", cases, progress)


def uncertainty(field: str = "bumpy", progress: Progress = quietly) -> Maps:
    """Figure 13: four uses of W. Its bottom row fades each guess by the trial's confidence."""
    target, power = TARGETS[field], 4
    points = sites(target, "regular", 16, 0)
    confidence, radius = rising(points, target)
    samples = Samples(points, target.at(*points.T), confidence=confidence, radius=radius)
    lift = target.size[0] ** (1 / power)  # so that U = Xdim (1 - W) / W
    methods = {
        "Shepard": Shepard(power, "none"),
        "W (eq. 5)": Shepard(power, "confidence"),
        "U (eq. 7)": Shepard(power, "none", lift),
        "W and U": Shepard(power, "confidence", lift),
    }
    return _maps(target, samples, methods, progress)


def findings(power: Curves, width: Curves, counts: Mapping[str, Curves]) -> list[Finding]:
    """The paper's statements, judged with COUNT samples. `counts` has each field's curves."""
    u, c = power.rms, width.rms
    gain = (u.loc[1] - u.loc[2]) / (u.loc[1] - u.min())
    ratio = c.min() / u.min()
    found = [
        Finding(
            "Figure 5: powers above 2 lower the error, but u = 2 has most of the gain over u = 1.",
            bool(((u.idxmin() > 2) & (gain > 0.5)).all()),
            f"Best u: {_listed(u.idxmin())}. Share of the gain: {_listed(gain, '.0%')}.",
        ),
        Finding(
            "Figure 6: each smooth field wants a larger c than its bumpy counterpart.",
            bool(
                (
                    c.idxmin()[["smooth", "pressure"]].values
                    > c.idxmin()[["bumpy", "temperature"]].values
                ).all()
            ),
            f"Best c: {_listed(c.idxmin())}.",
        ),
        Finding(
            "Conclusion: with a suitable c, the multiquadric beats Shepard's method.",
            bool((ratio < 1).all()),
            f"Its best error over Shepard's best: {_listed(ratio, '.2f')}.",
        ),
    ]
    for field, claim, test in _CAPTIONS:
        rms = counts[field].rms
        holds = rms.apply(test, axis=1)
        where = ", ".join(map(str, rms.index[holds])) or "none of these numbers of"
        evidence = (
            f"Best first: {_listed(rms.loc[COUNT].sort_values())}. True with {where} samples."
        )
        found.append(
            Finding(
                f"Figure {8 + FIELDS.index(field)}, {field}: {claim}.", bool(holds[COUNT]), evidence
            )
        )
    return found


def _ahead_of_shepard(rms: pd.Series) -> list[bool]:
    return [rms[label] < rms[list(SHEPARDS)].min() for label in MULTIQUADRICS]


_WIDEST = ["c = 100", "c = 300"]
_CAPTIONS: tuple[tuple[str, str, Callable[[pd.Series], bool]], ...] = (
    ("smooth", "every c beats every u", lambda rms: all(_ahead_of_shepard(rms))),
    ("smooth", "c = 300 is best", lambda rms: rms.idxmin() == "c = 300"),
    ("bumpy", "c = 10 or 30 is best", lambda rms: rms.idxmin() in ("c = 10", "c = 30")),
    ("bumpy", "c = 300 is worst", lambda rms: rms.idxmax() == "c = 300"),
    (
        "pressure",
        "every c but 300 beats every u",
        lambda rms: _ahead_of_shepard(rms) == [True, True, True, False],
    ),
    (
        "temperature",
        "c = 100 and 300 are the worst two",
        lambda rms: sorted(rms.nlargest(2).index) == _WIDEST,
    ),
    (
        "temperature",
        "the other six are alike, taken here as within a factor of 1.5",
        lambda rms: rms.drop(_WIDEST).max() < 1.5 * rms.drop(_WIDEST).min(),
    ),
)


def _listed(numbers: pd.Series, form: str = ".3g") -> str:
    return ", ".join(f"{name} ({number:{form}})" for name, number in numbers.items())


def _grid(target: Target) -> Grid:
    """The paper's own cells."""
    return Grid(target.bounds, [round(side / target.cell) for side in target.size[::-1]])


def _sampled(target: Target, count: int, seed: int) -> Samples:
    points = sites(target, "random", count, seed)
    return Samples(points, target.at(*points.T))


def _maps(
    target: Target, samples: Samples, methods: Mapping[str, Method], progress: Progress
) -> Maps:
    trials = {
        label: trial.run(target, methods[label].fit(samples), _grid(target))
        for label in reported(list(methods), progress)
    }
    return Maps(samples, trials)


def _curves(axis: str, cases: _Cases, progress: Progress) -> Curves:
    rms: dict[str, dict[float, float]] = {}
    doubtful: dict[str, dict[float, bool]] = {}
    for place, curve in reported(list(cases), progress):
        field, method, count = cases[place, curve]
        points, truth = _cells(field)
        surfaces = [method.fit(samples) for samples in _layouts(field, count)]
        errors = [trial.rms(surface.predict(points) - truth) for surface in surfaces]
        doubts = [bool(surface._doubt) for surface in surfaces]
        rms.setdefault(curve, {})[place] = float(np.median(errors))
        doubtful.setdefault(curve, {})[place] = bool(np.median(doubts))
    return Curves(*(pd.DataFrame(table).rename_axis(axis) for table in (rms, doubtful)))


@cache
def _cells(field: str) -> tuple[np.ndarray, np.ndarray]:
    return trial.cells(TARGETS[field], _grid(TARGETS[field]))


@lru_cache(maxsize=32)
def _layouts(field: str, count: int) -> list[Samples]:
    return [_sampled(TARGETS[field], count, seed) for seed in LAYOUT_SEEDS]
