"""From a surface to a file: the one path of `nowmap grid` and the download button."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from interp import analysis
from interp.comparison import disagreement
from interp.drawing.colours import Scale
from interp.drawing.contours import LABELLED
from interp.drawing.look import MAPS, Look
from interp.errors import InputError, unknown
from interp.formats import writers
from interp.grid import Grid
from interp.guides import Guides
from interp.schedule import iso
from interp.surface import Surface


def save(
    surface: Surface,
    grid: Grid,
    path: Path,
    *,
    layers: Sequence[str] = (),
    threshold: float | None = None,
    guides: Guides | None = None,
    look: Look | None = None,
) -> list[str]:
    """Write the layers, by default all, and give what the user should be told.

    A format that shows one layer takes the look's; or else the first named; or else the
    probability if there is a threshold, and otherwise the value.
    """
    form, guides, notes = writers.format_of(path), guides or Guides(), []
    form.check(grid.shape)
    offered = surface._wanted(None, threshold)
    _check(layers, offered)
    if form.draws_with:
        drawn = look.layer if look else _drawn(layers, threshold, form.title)
        if len(layers) > 1 and not look:
            notes.append(f"{form.title} can show only one layer, and this is {drawn}.")
        sigma = ["sigma"] * (look.draws_sigma if look else drawn == "probability")
        layers = [drawn, *(name for name in ("value", *form.draws_with, *sigma) if name in offered)]
    layers = list(dict.fromkeys(layers or offered))
    field = surface.grid(grid, [name for name in layers if name in offered], threshold=threshold)
    if "disagreement" in layers:
        field["disagreement"] = disagreement(surface, grid, **guides.grids)
        notes.append(field["disagreement"].attrs["comment"])
    if "confidence" in field and not field["confidence"].any():
        notes.append("No sample reaches this grid: confidence is 0 throughout. Check --bounds.")
    if form.in_plane and not surface.samples.geographic:
        notes.append(form.in_plane)
    if form.draws_with:
        look = look or _look(surface, field, layers[0], threshold)
    field.attrs |= _provenance(surface, guides)
    writers.write(writers.Product(field, grid, surface, look), path)
    return notes


def _check(layers: Sequence[str], offered: Sequence[str]) -> None:
    for name in layers:
        if name == "probability" and name not in offered:
            raise InputError("A probability needs a threshold. Give --threshold.")
        if name not in (*offered, "disagreement"):
            raise unknown("layer", name, (*offered, "disagreement"))


def _drawn(layers: Sequence[str], threshold: float | None, title: str) -> str:
    for name in layers or ["value" if threshold is None else "probability"]:
        if name in MAPS:
            return name
    raise InputError(f"{title} cannot show {layers[0]}. Give --layers one of: {', '.join(MAPS)}.")


def _look(surface: Surface, field: xr.Dataset, layer: str, threshold: float | None) -> Look:
    """Scales that suit the part of the field that can be believed."""
    trusted = field["confidence"].values >= LABELLED

    def span(name: str, otherwise: np.ndarray) -> list[float]:
        values = field[name].values
        known = np.isfinite(values)
        found = next(
            each for each in (values[known & trusted], values[known], otherwise) if each.size
        )
        low, high = np.quantile(found, [0.001, 0.999])
        return [low, high] if low < high else [found.min(), found.max()]

    samples = surface.samples
    low, high = span("value", samples.values)
    scale = Scale.of(samples._origin.variable, low if samples._flow is None else 0, high)
    large_error = span(layer, np.zeros(1))[1] if layer in ("sigma", "disagreement") else 0
    return Look.of(surface, scale, large_error, MAPS[layer], threshold)


def _provenance(surface: Surface, guides: Guides) -> dict[str, str]:
    origin, around = surface.samples._origin, surface._estimator.parts[0].surroundings
    used = {
        "terrain": around.elevation and around.elevation.raster,
        "background": around.background,
        "covariate": around.covariate and around.covariate.raster,
    }
    inputs = {"observations": origin.source}
    inputs |= {name: raster.source for name, raster in used.items() if raster}
    if isinstance(guides.covariate, str):
        inputs["covariate"] = guides.covariate
    when = "" if origin.time is None else f" at {iso(origin.time)}"
    return {
        "title": f"Analysis of {origin.variable.name}{when}",
        "summary": analysis.summary(surface),
        "history": f"{iso(pd.Timestamp.now('UTC'))} made by nowmap {version('nowmap')}",
        "quality_control": "off" if origin.flagged is None else "on",
        "inputs": json.dumps(inputs, ensure_ascii=False),
    }
