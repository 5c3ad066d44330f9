"""Pang's figures of many small images, laid out in the cells of one plane."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from dashboard.layers.columns import Columns
from interp.analysis import Bounds
from interp.drawing.colours import Scale
from interp.drawing.labels import number
from interp.studies.fields import TARGETS
from interp.studies.pang import Maps

ACROSS, DOWN = 108, 128  # from one image to the next
_BAR, _KEY = 7, 54  # the width of a colour bar, and of that with its labels


class Sheet:
    """Each layer is a list of rows. Places are lower left corners; text is offset in pixels."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def picture(self) -> dict[str, Columns]:
        return {
            layer: {name: [row[name] for row in rows] for name in rows[0]}
            for layer, rows in self._rows.items()
        }

    def image(
        self,
        box: tuple[float, float, float, float],
        scale: Scale,
        values: np.ndarray,
        name: str,
        confidence: np.ndarray | None = None,
    ) -> None:
        place = dict(zip(("x", "y", "dw", "dh"), box, strict=True))
        rgba = scale.rgba(values, 1.0 if confidence is None else confidence)
        layers = {"rgba": rgba, "value": values.astype("f4"), "name": name, "unit": scale.unit}
        self._rows["tiles"].append(place | layers)
        if confidence is not None:
            self._rows["mesh"].append(place)

    def text(
        self, x: float, y: float, text: str, anchor: str, layer: str = "ticks", **more: float
    ) -> None:
        place = {"x": x, "y": y, "dx": 0, "dy": 0, "angle": 0} | more
        self._rows[layer].append(place | {"text": text, "anchor": anchor})

    def field(
        self,
        x: float,
        y: float,
        scale: Scale,
        values: np.ndarray,
        name: str,
        confidence: np.ndarray | None = None,
    ) -> None:
        """One image, in its own cells, with a caption above."""
        height, width = values.shape
        self.image((x, y, width, height), scale, values, name, confidence)
        self.text(x + width / 2, y + height, name, "bottom_center", "captions", dy=-2)

    def samples(self, x: float, y: float, shown: Maps) -> None:
        """A dot's size is its sample's W."""
        trust = shown.samples.confidence
        sizes = 3 + 7 * trust if np.ptp(trust) else np.full(len(trust), 5)
        for (east, north), size in zip(shown.samples.points, sizes, strict=True):
            self._rows["dots"].append({"x": x + east, "y": y + north, "size": size})

    def x_axis(self, x: float, y: float, label: str, ticks: Mapping[float, str]) -> None:
        for (at, tick), side in zip(ticks.items(), ("left", "center", "right"), strict=True):
            self.text(x + at, y, tick, f"top_{side}", dy=3)
        self.text(x + max(ticks) / 2, y, label, "top_center", dy=18)

    def y_axis(self, x: float, y: float, label: str, ticks: Mapping[float, str]) -> None:
        self.y_ticks(x, y, ticks, "right")
        self.text(x, y + max(ticks) / 2, label, "center", dx=-28, angle=np.pi / 2)

    def y_ticks(self, x: float, y: float, ticks: Mapping[float, str], edge: str) -> None:
        for (at, tick), end in zip(ticks.items(), ("bottom", "center", "top"), strict=True):
            self.text(x, y + at, tick, f"{end}_{edge}", dx=3 if edge == "left" else -3)

    def bar(self, x: float, y: float, height: float, scale: Scale) -> None:
        ramp = np.linspace(scale.low, scale.high, 128)[:, None]
        self.image((x, y, _BAR, height), scale, ramp, "Scale")
        self.y_ticks(x + _BAR, y, _ticks(scale, height), "left")
        self.text(x, y + height, scale.unit or "no unit", "bottom_left", dy=-3)

    def heading(self, x: float, y: float, text: str, upright: bool = False) -> None:
        place = {"dx": -47, "angle": np.pi / 2} if upright else {"dy": -30}
        self.text(x, y, text, "center", "headings", **place)


def guesses(fields: Mapping[str, Maps]) -> Sheet:
    """Figures 4 and 7. A row for each field: the target, the guesses, and their differences."""
    count = len(next(iter(fields.values())).trials)
    right = (count + 1) * ACROSS + _KEY  # where the differences begin
    top = (len(fields) - 1) * DOWN
    sheet = Sheet((-75, right + count * ACROSS + _KEY, -45, top + 155))
    sheet.heading((1 + count / 2) * ACROSS, top + 100, "Guess")
    sheet.heading(right + count / 2 * ACROSS, top + 100, "Difference (guess − target): RMS")
    for row, (field, shown) in enumerate(fields.items()):
        y, trials = top - row * DOWN, list(shown.trials.values())
        scale, height = _target(sheet, y, field, shown), len(trials[0].target)
        widest = float(np.quantile(np.abs([trial.difference for trial in trials]), 0.98))
        widest = min(widest, (scale.high - scale.low) / 2)  # or one wild guess blanks the others
        errors = Scale.about_zero(TARGETS[field].variable, widest)
        for column, (label, trial) in enumerate(shown.trials.items()):
            left, x = (column + 1) * ACROSS, right + column * ACROSS
            sheet.field(left, y, scale, trial.guess, label)
            sheet.field(x, y, errors, trial.difference, f"{label}: {trial.rms:.3g}")
            for corner in left, x:
                sheet.samples(corner, y, shown)
                if not y:
                    _cells_across(sheet, corner)
        sheet.bar(right - _KEY, y, height, scale)
        sheet.bar(right + count * ACROSS, y, height, errors)
    _cells_across(sheet, 0)
    return sheet


def uncertainty(field: str, shown: Maps) -> Sheet:
    """Figure 13: the guesses, and below them the same over the grid, faded by confidence."""
    end, y = (len(shown.trials) + 1) * ACROSS, DOWN - 12
    sheet = Sheet((-35, end + 35, -22, y + 112))
    scale = _target(sheet, y, field, shown)
    height = len(next(iter(shown.trials.values())).target)
    for column, (label, trial) in enumerate(shown.trials.items(), 1):
        x = column * ACROSS
        sheet.field(x, y, scale, trial.guess, f"{label}: RMS {trial.rms:.3g}")
        sheet.field(x, 0, scale, trial.guess, f"{label}, faded", trial.confidence)
        for bottom in y, 0:
            sheet.samples(x, bottom, shown)
        _cells_across(sheet, x)
    sheet.bar(end, y, height, scale)
    values, opacity = np.meshgrid(np.linspace(scale.low, scale.high, 128), np.linspace(0, 1, 50))
    sheet.image((0, 0, 80, 50), scale, values, "Scale", opacity)
    sheet.text(40, 50, "Legend of this row", "bottom_center", "captions", dy=-2)
    sheet.x_axis(0, 0, f"Guess ({scale.unit or 'no unit'})", _ticks(scale, 80))
    sheet.y_axis(0, 0, "Confidence", {0: "0", 25: "0.5", 50: "1"})
    return sheet


def _target(sheet: Sheet, y: float, field: str, shown: Maps) -> Scale:
    """Begin a row, and give its colours."""
    target = next(iter(shown.trials.values())).target
    scale = Scale.of(TARGETS[field].variable, float(target.min()), float(target.max()))
    sheet.field(0, y, scale, target, "Target")
    sheet.samples(0, y, shown)
    sheet.y_axis(0, y, "y (cells)", {0: "0", 50: "50", len(target): str(len(target))})
    sheet.heading(0, y + len(target) / 2, field.capitalize(), upright=True)
    return scale


def _cells_across(sheet: Sheet, x: float) -> None:
    sheet.x_axis(x, 0, "x (cells)", {0: "0", 50: "50", 100: "100"})


def _ticks(scale: Scale, length: float) -> dict[float, str]:
    levels = np.linspace(scale.low, scale.high, 3)
    texts = (number(level, scale.decimals).rstrip("0").rstrip(".") for level in levels)
    whole = (number(level, 0) for level in levels)
    return dict(zip((0, length / 2, length), texts if scale.decimals else whole, strict=True))
