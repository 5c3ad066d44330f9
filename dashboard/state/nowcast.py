"""What the Nowcast page shows: which observations, and which part of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
import param

from dashboard.state.choices import Choices
from interp import InputError, Observations, Surface, analysis, embedded
from interp.methods import DEFAULT, method_from
from interp.schedule import HALF_HOUR, iso, utc
from interp.variables import KNOWN, Variable


@dataclass(frozen=True, eq=False)
class Offer:
    """One variable of a source. Its range and extent span all times, so the map holds still."""

    variable: Variable
    times: list[pd.Timestamp]
    range: tuple[float, float]
    extent: analysis.Bounds


@dataclass(frozen=True, eq=False)
class Source:
    observations: Observations
    offers: dict[str, Offer]
    is_replay: bool = False

    @classmethod
    def of(cls, observations: Observations, is_replay: bool = False) -> "Source":
        axes = ["lon", "lat"] if observations.geographic else ["x", "y"]
        extent = analysis.extent(observations.table[axes].to_numpy(), observations.geographic)
        offers = {}
        for name in observations.variables:
            series = observations._find(name)
            values = series.rows.value[series.rows.value.between(*series.variable.plausible)]
            if not series.variable.is_direction and (name in KNOWN or not is_replay):
                # The extremes of a large file are often faults, and would flatten the colours.
                low = np.quantile(values, 0.005, method="lower")
                high = np.quantile(values, 0.995, method="higher")
                if low == high:  # such as one wet gauge among hundreds
                    low, high = values.min(), values.max()
                offers[name] = Offer(series.variable, observations.times(name), (low, high), extent)
        if not offers:
            observations.samples(observations.variables[0])  # raises, saying why not
        return cls(observations, offers, is_replay)

    @staticmethod
    @cache
    def replay() -> "Source":
        return Source.of(embedded.california(), is_replay=True)


class NowcastChoices(Choices):
    source = param.Parameter(precedence=-1)
    variable = param.String()
    time = param.String(doc="In ISO 8601; empty if the source has no times")
    upload = param.String(doc="The name of this viewer's own file, if that is the source")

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
            self.variable = name
            self.time = iso(self.offer.times[self.step()]) if self.offer.times else ""

    def analyse(self) -> Surface:
        return analysis.analyse(
            self.source.observations,
            self.variable,
            self.time or None,
            self.method,
            self.method_settings(),
        )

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
