"""Draw artefacts.png: every method on the same 40 samples of Franke's function."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import interp
from interp.methods import METHODS
from interp.studies.fields import TARGETS
from interp.studies.target import sites

target, grid = TARGETS["franke"], interp.Grid((0, 1, 0, 1), (300, 300))
points = sites(target, "random", 40, seed=1)
samples = interp.Samples(points, target.at(*points.T))
fields = {"The true field": target.at(*np.meshgrid(*grid.axes))} | {
    method.title: method().fit(samples).grid(grid, ["value"])["value"]
    for method in METHODS.values()
}

figure, panels = plt.subplots(3, 4, figsize=(10, 8), layout="constrained")
for panel, (title, field) in zip(panels.flat, fields.items(), strict=True):
    panel.contourf(*grid.axes, field, np.linspace(0, 1.2, 17), extend="both")
    panel.plot(*points.T, "o", color="white", markeredgecolor="black", markersize=3.5)
    panel.set(title=title, xticks=[], yticks=[], aspect=1)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
