"""Whether the sites that were suggested in the Lab did better than random ones."""

import numpy as np

from dashboard.state.lab import LabChoices
from interp import Grid
from interp.studies import trial
from interp.studies.target import sites

CELLS = 400  # the most along a side, since thirteen maps are scored


def errors(choices: LabChoices, added: np.ndarray, progress: trial.Progress) -> list[float]:
    """The true RMS error: as it is, with these sites added, and the median with random ones."""
    target = choices.target
    grid = Grid(target.bounds, (min(CELLS, choices.grid),) * 2)
    unused = choices.param.seed.bounds[1] + 1  # the samples' own seed would draw them again
    draws = [sites(target, "random", len(added), unused + seed) for seed in trial.LAYOUT_SEEDS]
    found = []
    for points in trial.reported([added[:0], added, *draws], progress):
        extended = choices.copy()
        extended.add(points)
        found.append(trial.run(target, extended.fit(extended.table()), grid).rms)
    return [*found[:2], float(np.median(found[2:]))]
