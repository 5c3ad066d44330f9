"""What the Nowcast page shows: which observations, and which part of them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Self

import numpy as np
import pandas as pd
import param
from scipy.spatial import KDTree

from dashboard.state.choices import MapChoices
from dashboard.state.fits import Fits, Fitted
from interp import InputError, Observations, Surface, analysis, embedded, formats, siting
from interp.guides import Guides
from interp.methods import DEFAULT, method_from
from interp.observations import Series
from interp.schedule import HALF_HOUR, iso, utc
from interp.variables import KNOWN, VECTORS, Variable

_COMPONENTS = {name for vector in VECTORS.values() for name in vector.components}
_TIMES = 9  # at which the roughness is measured


@dataclass(frozen=True, eq=False)
class Offer:
    """One variable of a source. Its measures span all times, so that the map holds still."""

    variable: Variable
    times: list[pd.Timestamp]
    range: tuple[float, float]
    extent: analysis.Bounds
    roughness: float  # the usual RMS difference between a reading and its nearest neighbour


@dataclass(frozen=True, eq=False)
class Source:
    observations: Observations
    offers: dict[str, Offer]
    is_replay: bool = False
    guides: Guides = field(default_factory=Guides)
    guided: str = ""  # the variable that the background and the covariate belong to
    fits: Fits = field(default_factory=Fits, init=False)

    @classmethod
    def of(cls, observations: Observations, is_replay: bool = False) -> "Source":
        axes = ["lon", "lat"] if observations.geographic else ["x", "y"]
        extent = analysis.extent(observations.table[axes].to_numpy(), observations.geographic)
        offers = {}
        for name in sorted(observations.variables, key=_COMPONENTS.__contains__):
            series = observations._find(name)
            values = series.rows.value[series.rows.value.between(*series.variable.plausible)]
            wanted = name in (KNOWN.keys() | VECTORS) - _COMPONENTS or not is_replay
            if wanted and not series.variable.is_direction:
                # The extremes of a large file are often faults, and would flatten the colours.
                low = np.quantile(values, 0.005, method="lower")
                high = np.quantile(values, 0.995, method="higher")
                if low == high:  # such as one wet gauge among hundreds
                    low, high = values.min(), values.max()
                times = observations.times(name)
                roughness = _roughness(series, times)
                low = 0 if name in VECTORS else low
                offers[name] = Offer(series.variable, times, (low, high), extent, roughness)
        if not offers:
            observations.samples(observations.variables[0])  # raises, saying why not
        return cls(observations, offers, is_replay)

    def guided_by(self, guides: Guides, variable: str) -> "Source":
        return replace(self, guides=guides, guided=variable)

    def guides_for(self, variable: str) -> Guides:
        return self.guides if variable == self.guided else Guides(self.guides.terrain)

    @staticmethod
    @cache
    def replay() -> "Source":
        return Source.of(embedded.california(), is_replay=True)


def _roughness(series: Series, times: list[pd.Timestamp]) -> float:
    found = []
    for time in times[:: len(times) // _TIMES + 1] or [None]:
        with suppress(InputError):  # a time without a usable reading
            samples = series.samples(time)
            if len(samples) > 1:
                readings = samples.values if samples._flow is None else samples._flow
                nearest = KDTree(samples._sites).query(samples._sites, k=2)[1][:, 1]
                found.append(np.sqrt(np.mean((readings - readings[nearest]) ** 2)))
    return float(np.median([each for each in found if each] or [0]))


class NowcastChoices(MapChoices):
    source = param.Parameter(precedence=-1)
    variable = param.String()
    time = param.String(doc="In ISO 8601; empty if the source has no times")
    upload = param.String(doc="The name of this viewer's own file, if that is the source")
    sites = param.Selector(default=0, objects=[0, 1, 3, 5, 10], doc="New sensors to find sites for")
    over = param.Selector(default="", objects=["", *siting.GROUNDS])

    @classmethod
    def opening(
        cls,
        source: Source,
        variable: str | None = None,
        time: str | None = None,
        method: str | None = None,
        settings: Mapping[str, str] | None = None,
    ) -> Self:
        """How a source is first shown. Raises InputError if it cannot be shown so."""
        samples = source.observations.samples(variable or next(iter(source.offers)), time)
        origin, settings = samples._origin, dict(settings or {})
        method = method or DEFAULT
        method_from(method, settings)
        choices = cls(source=source, method=method)
        choices.load(settings)
        choices.variable = choices.parse("variable", origin.variable.name)
        choices.time = "" if origin.time is None else iso(origin.time)
        return choices

    @classmethod
    def uploaded(cls, content: bytes, name: str) -> Self:
        opening = cls.opening(Source.of(formats.parse(content, name)))
        opening.upload = name
        return opening

    @property
    def offer(self) -> Offer:
        return self.source.offers[self.variable]

    def step(self) -> int:
        """The index of the offered time nearest to the chosen one."""
        times = pd.DatetimeIndex(self.offer.times)
        return int(np.argmin(abs(times - utc(self.time)))) if self.time else 0

    def choose_variable(self, name: str) -> None:
        """Change the variable, moving to the nearest time at which it was reported."""
        with param.parameterized.batch_call_watchers(self):
            if name != self.variable:  # numbers in one variable's unit mean nothing in another's
                self.threshold = None
                self.settings = self.settings_without(lambda parameter: parameter.unit_power)
            self.variable = name
            self.time = iso(self.offer.times[self.step()]) if self.offer.times else ""

    def analyse(self) -> Surface:
        return self.fitted().surface

    def fitted(self) -> Fitted:
        source, settings = self.source, self.method_settings()
        guides, asked = source.guides_for(self.variable), (self.variable, self.time or None)
        fit = partial(analysis.analyse, source.observations, *asked, self.method, settings, guides)
        key = *asked, self.method, frozenset(settings.items())
        return source.fits.get(key, Fitted(fit, guides.grids))

    def load(self, query: Mapping[str, str]) -> list[str]:
        if name := query.get("upload"):  # the rest of the address is about that file
            super().load({key: query[key] for key in query.keys() & {"theme"}})
            return [f"An upload lasts only as long as its tab. Upload {name} again to see it."]
        return super().load(query)

    def parse(self, name: str, text: str) -> Any:
        if name == "variable":
            variable = self.source.observations._find(text).variable.name
            if variable not in self.source.offers:
                offered = ", ".join(self.source.offers)
                raise InputError(f"{variable} is not offered as a map. Choose from: {offered}.")
            return variable
        if name == "time":
            time = utc(text)
            if not any(abs(offered - time) <= HALF_HOUR for offered in self.offer.times):
                raise InputError(f"There are no reports near {text}. Choose a time on the slider.")
            return iso(time)
        return super().parse(name, text)
