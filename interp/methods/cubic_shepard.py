"""Renka's cubic Shepard method: CSHEP2D, algorithm 790 of the ACM (1999)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from interp.errors import counted
from interp.estimator import Evaluator, Fit
from interp.grid import MARGIN
from interp.kernels.cubic_shepard import TERMS, blend, fit_nodes
from interp.kernels.tree import Tree
from interp.method import Method
from interp.methods.degenerate import simpler_model
from interp.parameters import number
from interp.reach import Reach
from interp.samples import Samples

# By dimensions: neighbours in a fit, in a radius, and in a fit that has had to widen. The first
# three are Renka's. A cubic in 3-D has about twice as many terms.
NEIGHBOURS = {2: (17, 30, 40), 3: (34, 60, 80)}
_BATCH = 4096  # nodes whose neighbours are listed at once


@dataclass(frozen=True)
class CubicShepard(Method):
    """A least-squares cubic round each sample, blended by weights ((R - d) / (R d))^3.

    The result is smooth, passes through every sample and reproduces any cubic. It overshoots on
    noisy data, and is NaN beyond the R of every sample. Where neighbours do not settle a cubic,
    more are taken, and then the degree is lowered.
    """

    name, title = "cubic-shepard", "Cubic Shepard"

    fit_neighbours: int | None = number(
        "Neighbours in a fit",
        "How many nearby stations shape the surface round each station. More are steadier on noisy "
        "readings, fewer keep detail. Left out, it is 17, or 34 in a volume.",
        positive=True,
        whole=True,
        most=200,
        usual=40,
    )
    blend_neighbours: int | None = number(
        "Neighbours in reach",
        "How many nearby stations lie within each station's influence. More give a smoother map "
        "that bridges wider gaps. Left out, it is 30, or 60 in a volume.",
        positive=True,
        whole=True,
        most=200,
        usual=60,
    )

    def _fit(self, samples: Samples, reach: Reach) -> Fit:
        space = samples._space
        in_fit, in_reach, _ = NEIGHBOURS[len(space.axes)]
        in_fit, in_reach = self.fit_neighbours or in_fit, self.blend_neighbours or in_reach
        method = replace(self, fit_neighbours=in_fit, blend_neighbours=in_reach)
        if simpler := simpler_model(samples, reach):
            return Fit(method, simpler[0], notes=simpler[1])
        frames = _frames(samples)
        coefficients, scales, radii, reduced = _nodes(samples, frames, in_fit, in_reach)
        if space.geographic:  # no node's map goes on past its antipode
            radii = np.minimum(radii, np.pi * space.sphere)
        tree = Tree.of(samples._sites, space.sphere, radii)
        columns = samples.values, samples.confidence, frames, coefficients, scales, radii
        evaluate = partial(blend, tree, *(column[tree.order] for column in columns))
        note = (
            f"Round {counted(reduced, 'sample')} the neighbours are too few, too noisy or too "
            "nearly in line for a cubic, so a quadratic or a plane is used."
        )
        doubt = _overshoot(samples, frames, radii, evaluate)
        return Fit(method, evaluate, doubt, (note,) if reduced else ())


def _frames(samples: Samples) -> np.ndarray:
    """Each node's axes as the rows of a matrix: on the sphere, two that are tangent to it."""
    frames = np.tile(np.eye(3) * (not samples.geographic), (len(samples), 1, 1))
    frames[:, : len(samples._space.axes)] = samples._space.tangents(samples.points)
    return frames


def _nodes(
    samples: Samples, frames: np.ndarray, in_fit: int, in_reach: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Each node's coefficients, scale and radius, and how many nodes got no cubic."""
    sites, count, dimensions = samples._sites, len(samples), len(samples._space.axes)
    listed = min(count - 1, max(in_fit, in_reach, NEIGHBOURS[dimensions][2]) + 1)
    results = np.zeros((count, TERMS[dimensions][1])), np.empty(count), np.empty(count)
    tree, reduced = KDTree(sites), 0
    fit = partial(fit_nodes, sites, samples.values, frames, dimensions)
    for first in range(0, count, _BATCH):
        chords, neighbours = tree.query(sites[first : first + _BATCH], k=range(2, listed + 2))
        distances = samples._space.along_surface(chords)
        reduced += fit(first, neighbours, distances, in_fit, in_reach, *results)
    return *results, reduced


def _overshoot(samples: Samples, frames: np.ndarray, radii: np.ndarray, evaluate: Evaluator) -> str:
    """A doubt, if on the map the surface leaves the data's range by more than its width."""
    space, sites = samples._space, samples._sites
    steps = np.minimum(radii / 2, MARGIN * np.ptp(sites, axis=0).max())
    offsets = steps[:, None, None] * frames[:, : len(space.axes)]
    probes = space.onto((sites[:, None] + np.hstack([offsets, -offsets])).reshape(-1, 3).T)
    found = np.empty(probes.shape[1])
    evaluate(probes, found)
    low, high = samples.values.min(), samples.values.max()
    lowest, highest = np.fmin.reduce(found, initial=low), np.fmax.reduce(found, initial=high)
    if max(low - lowest, highest - high) <= high - low:
        return ""
    return (
        f"Near the samples the cubics swing from {lowest:.4g} to {highest:.4g}, though the samples "
        f"lie between {low:.4g} and {high:.4g}. Use a larger fit_neighbours, or another method."
    )
