"""Everything on the Nowcast map, for one surface and one view."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dashboard.layers import outlines
from dashboard.layers.colours import Scale
from dashboard.layers.columns import Columns, image
from dashboard.layers.contours import contours
from dashboard.layers.labels import Room, number, station_labels
from dashboard.layers.view import MERCATOR_LIMIT, Flat, Mercator, View
from dashboard.state.nowcast import NowcastChoices, Offer, Source
from interp import Grid, InputError, Surface, analysis
from interp.reach import network_spacing

CELLS = 250_000  # in a picture: two or three pixels to a cell on a desk screen
PAIRS = 1e9  # samples times cells: a large file gets a coarser picture rather than a long wait
MOST_STATIONS = 20_000


@dataclass(frozen=True, eq=False)
class Nowcast:
    source: Source
    offer: Offer
    surface: Surface
    spacing: float

    @classmethod
    def of(cls, choices: NowcastChoices) -> "Nowcast":
        surface = choices.analyse()
        return cls(choices.source, choices.offer, surface, network_spacing(surface.samples))

    def __post_init__(self) -> None:
        _, _, south, north = self.home
        if south >= north:
            raise InputError(
                f"The stations lie beyond {MERCATOR_LIMIT:g} degrees of latitude, where this map "
                "ends. Use `nowmap grid`, which covers the poles."
            )

    @cached_property
    def projection(self) -> Flat:
        west, east, *_ = self.offer.extent
        return Mercator((west + east) / 2) if self.surface.samples.geographic else Flat()

    @property
    def home(self) -> analysis.Bounds:
        return self.projection.to_map(self.offer.extent)

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.offer.variable, *self.offer.range)


def picture(nowcast: Nowcast, view: View) -> dict[str, Columns]:
    """The data of each layer, evaluated for just this view."""
    surface, scale, projection = nowcast.surface, nowcast.scale, nowcast.projection
    cells = min(CELLS, PAIRS / len(surface.samples))
    coarseness = max(1.0, np.sqrt(view.width * view.height / cells))
    shape = max(2, round(view.height / coarseness)), max(2, round(view.width / coarseness))
    field = surface.grid(projection.grid(view.bounds, shape))
    confidence = field["confidence"].values
    values = np.where(confidence > 0, field["value"].values, np.nan)

    room, stations = Room(view), _stations(nowcast, view)
    places = np.column_stack([stations["x"], stations["y"]])
    readings = station_labels(places, stations["value"], scale.decimals, room)
    lines, levels = contours(Grid(view.bounds, shape), values, confidence, scale, room)
    return {
        "field": image(
            view.bounds,
            rgba=scale.rgba(values, confidence),
            value=np.nan_to_num(values, nan=np.inf),
            confidence=confidence,
        ),
        "stations": stations,
        "readings": readings,
        "contours": lines,
        "levels": levels,
    } | {
        kind: outlines.in_view(kind, view, projection)
        if isinstance(projection, Mercator)
        else outlines.NONE
        for kind in outlines.KINDS
    }


def _stations(nowcast: Nowcast, view: View) -> Columns:
    samples, scale = nowcast.surface.samples, nowcast.scale
    points = nowcast.projection.project(samples.points)
    shown = np.flatnonzero(view.holds(points))
    shown = shown[:: len(shown) // MOST_STATIONS + 1]
    reports = analysis.reports(samples).iloc[shown]
    return {
        "x": points[shown, 0],
        "y": points[shown, 1],
        "value": samples.values[shown],
        "name": [name or "Station" for name in reports.station],
        "reading": [f"{number(value, scale.decimals)} {scale.unit}" for value in reports.value],
        "time": reports.time.dt.strftime("at %H:%M UTC").fillna("").tolist(),
    }
