"""Contours as GeoJSON (RFC 7946), in stretches that each say how far they can be believed."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from interp.drawing import contours
from interp.drawing.look import CHANCES
from interp.formats.writers.product import Product
from interp.schedule import iso


def write(product: Product, path: Path) -> None:
    field = product.field
    about = {name: value for name, value in field.attrs.items() if name != "Conventions"}
    # How GeoJSON said, before the RFC, that positions are not longitude and latitude.
    head = {"type": "FeatureCollection", **({} if product.geographic else {"crs": None})}
    with path.open("w", encoding="utf-8") as out:
        out.write(f'{_json(head | {"provenance": about})[:-1]},"features":[')
        for count, feature in enumerate(_features(product)):
            out.write(f"{',' * bool(count)}\n{_json(feature)}")
        out.write("\n]}\n")


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _features(product: Product) -> Iterator[dict[str, Any]]:
    (look, values), field, grid = product.drawn(), product.field, product.grid
    confidence, sigma = field["confidence"].values, field["sigma"].values
    shared = {
        "variable": look.variable.name,
        "layer": f"probability {look.map} {look.threshold:g}"
        if look.map in CHANCES
        else look.layer,
        "unit": "%" if look.map in CHANCES else look.variable.unit,
        "time": iso(pd.Timestamp(field["time"].values[()])) if "time" in field.coords else None,
    }
    corner = np.array(grid.bounds[::2])
    cell = (grid.bounds[1::2] - corner) / grid.shape[::-1]
    decimals = max(6 * product.geographic, 4 - math.floor(math.log10(cell.min())))
    reached = np.where(confidence > 0, values, np.nan)
    for level, lines in contours.traced(reached, look.scale):
        for cells in lines:
            column, row = np.rint(cells).astype(int).T
            trust, error = confidence[row, column], sigma[row, column]
            shades = np.ceil(trust * contours.SHADES)
            for run in contours.runs(shades):
                points = corner + (cells[run] + 0.5) * cell
                parts = _cut(points) if product.geographic else [points]
                parts = [part.round(decimals) for part in parts]
                drawn = [part.tolist() for part in parts if np.ptp(part, axis=0).any()]
                own = {
                    "level": level,
                    "confidence": _mean(trust[run][:-1]),
                    "sigma": _mean(error[run]),
                    "stroke-opacity": shades[run.start] / contours.SHADES,
                }
                for line in drawn:
                    geometry = {"type": "LineString", "coordinates": line}
                    yield {"type": "Feature", "properties": own | shared, "geometry": geometry}


def _mean(values: np.ndarray) -> float | None:
    mean = values.mean()
    return float(f"{mean:.3g}") if np.isfinite(mean) else None


def _cut(line: np.ndarray) -> list[np.ndarray]:
    """A line whose longitudes may run on past 180, as parts within -180..180 that meet there."""
    turns = np.floor((line[:, 0] + 180) / 360)
    crossings = np.flatnonzero(np.diff(turns)) + 1
    before, after = line[crossings - 1], line[crossings]
    meridians = 360 * np.maximum(turns[crossings - 1], turns[crossings]) - 180
    shares = (meridians - before[:, 0]) / (after[:, 0] - before[:, 0])
    joints = before + shares[:, None] * (after - before)
    return [
        np.vstack([joints[max(0, i - 1) : i], line[start:stop], joints[i : i + 1]])
        - (360 * turns[start], 0)
        for i, (start, stop) in enumerate(pairwise([0, *crossings, len(line)]))
    ]
