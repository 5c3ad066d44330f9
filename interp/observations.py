"""What a file reported: any number of variables, stations and times."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from interp import earth, profiles
from interp.errors import InputError, counted, unknown
from interp.samples import Origin, Samples
from interp.schedule import HALF_HOUR, Schedule, Time, iso, utc
from interp.slopes import Slopes
from interp.space import PLANE, SPHERE
from interp.variables import VECTORS, Variable

# What may come with a variable V, as the variable V_error and so on. A `slope` is the derivative
# toward its `azimuth`.
COMPANIONS = ("error", "dx", "dy", "slope", "azimuth")
TEXT = ("station", "variable", "unit")  # categorical in `table`, which may have millions of rows
Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Observations:
    """Made by `interp.read`.

    `table` has a row for each reading: station, time (UTC), lon and lat (or x and y), elevation,
    variable, value and unit; then confidence and radius if the file has them. `notes` says what
    was dropped or assumed in reading it.
    """

    table: pd.DataFrame = field(repr=False)
    source: str
    notes: tuple[str, ...]
    _variables: Mapping[str, Variable] = field(repr=False)  # by every name that each goes by
    _misplaced: pd.DataFrame | None = field(default=None, repr=False)  # readings off the globe
    _qc: bool = True

    @property
    def geographic(self) -> bool:
        return "lon" in self.table

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names, in the file's order; then the vectors `wind` and `current`."""
        return tuple(self._series)

    def times(self, variable: str | None = None) -> list[pd.Timestamp]:
        """The times (UTC) at which a variable can be mapped; empty if the file gives no times."""
        schedule = self._find(variable).schedule
        return list(schedule.stations.index) if schedule else []

    def samples(
        self, variable: str | None = None, time: Time | None = None, *, covariate: str | None = None
    ) -> Samples:
        """Each station's reading nearest to `time`; by default, to the latest well-covered time.

        `variable` may be left out when there is only one. `covariate` names another, which the
        first follows linearly.
        """
        series, other = self._find(variable), self._find(covariate) if covariate else None
        if other is series:
            raise InputError(f"{covariate} cannot be its own covariate. Name another variable.")
        samples = series.samples(time, other)
        if "z" in self._series and self._series["z"] not in (series, other):
            flat = "The column z is taken as another variable, not as a height: this map is flat."
            return samples._with(notes=(*samples.notes, flat))
        return samples

    @cached_property
    def _series(self) -> dict[str, "Series"]:
        by_variable = self.table.groupby("variable", sort=False, observed=True)
        rows = {str(name): as_text(each) for name, each in by_variable}
        beside = {
            name: usable(
                {kind: rows[key] for kind in COMPANIONS if (key := f"{name}_{kind}") in rows}
            )
            for name in rows
        }
        companions = {f"{name}_{kind}" for name, kinds in beside.items() for kind in kinds}
        series = {
            name: Series(self._variables[name], each, self.source, beside[name])
            for name, each in rows.items()
            if name not in companions
        }
        for name, vector in VECTORS.items():
            if name not in series and set(vector.components) <= set(series):
                flow = _flow(*(series[component] for component in vector.components))
                if len(flow):
                    series[name] = Series(vector.variable, flow, self.source, {})
        return series

    def _find(self, name: str | None) -> "Series":
        if name is None:
            if len(self.variables) > 1:
                raise InputError(
                    f"{self.source} has several variables. "
                    f"Name one (--var): {', '.join(self.variables)}."
                )
            return self._series[self.variables[0]]
        for spelling in (str, lambda text: str(text).strip().casefold()):
            flows = {name: vector.variable for name, vector in VECTORS.items()}
            for alias, variable in (flows | dict(self._variables)).items():
                if spelling(alias) == spelling(name) and variable.name in self._series:
                    return self._series[variable.name]
        raise InputError(f"{self.source}: {unknown('variable', name, self.variables)}")


class Series:
    """The readings of one variable, over all times."""

    def __init__(
        self, variable: Variable, rows: pd.DataFrame, source: str, beside: dict[str, pd.DataFrame]
    ) -> None:
        if "error" in beside:
            rows = rows.assign(error=paired(rows, beside["error"]))
        if variable.name == "elevation":  # what was surveyed must not explain itself
            rows = rows.assign(elevation=np.nan)
        aloft = profiles.off_surface(rows)
        self.aloft, rows = rows[aloft], rows[~aloft]
        self.variable, self._notes = _as_its_name_implies(variable, rows)
        if aloft.any():
            self._notes.append(
                "The file holds soundings: this is the reading of each that is nearest the "
                "surface. For another level give --level, as in 500hPa or 100m."
            )
        self.rows, self.source, self._beside = rows, source, beside
        self.geographic = "lon" in rows
        self.axes = list((SPHERE if self.geographic else PLANE).axes)

    @cached_property
    def stations(self) -> pd.Series:
        """A number for each name at each position, so that every fix of a ship counts."""
        return self.rows.groupby(["station", *self.axes], sort=False).ngroup()

    @cached_property
    def schedule(self) -> Schedule | None:
        return Schedule.of(self.rows.time, self.stations) if self.rows.time.notna().all() else None

    @cached_property
    def spacing(self) -> float | None:
        """The spacing of the network when it is at its fullest."""
        if self.schedule is None or len(self.schedule.stations) == 1:
            return None
        rows = self._current(self.schedule, self.schedule.fullest)
        return Samples(rows[self.axes], rows.value, geographic=self.geographic)._spacing

    def samples(self, time: Time | None, covariate: "Series | None" = None) -> Samples:
        variable = self.variable
        if variable.is_direction:
            raise InputError(
                f"{self.source}: {variable.name} is a direction, and averaging 350 with 10 degrees "
                "would give 180. Map its components, or with a wind_speed the vector (--var wind)."
            )
        rows, valid, notes = self._at(time)
        notes += self._notes
        possible = rows.value.between(*variable.plausible)
        if not possible.all():
            low, high = variable.plausible
            notes.append(
                f"Left out {counted(int((~possible).sum()), 'reading')} outside the possible "
                f"range of {low:g} to {high:g} {variable.unit}."
            )
            rows = rows[possible]
        options = {name: rows.get(name) for name in ("confidence", "radius", "error", "elevation")}
        options |= {"geographic": self.geographic, "slopes": self._slopes(valid)}
        if covariate:
            options["covariate"] = paired(rows, covariate.rows)
            if options["covariate"].isna().all():
                raise InputError(
                    f"{self.source} never gives {covariate.variable.name} with {variable.name}. "
                    "Name a covariate that the same reports have."
                )
        try:
            if "eastward" in rows:
                samples = Samples.of_vectors(
                    rows[self.axes], rows.eastward, rows.northward, **options
                )
            else:
                samples = Samples(rows[self.axes], rows.value, **options)
        except InputError as error:
            raise InputError(" ".join([f"{self.source}:", *notes, str(error)])) from None
        return samples._from(Origin(variable, self.source, valid, self.spacing, tuple(notes), rows))

    def _slopes(self, time: pd.Timestamp | None) -> Slopes | None:
        found = []
        for kind in (kind for kind in ("dx", "dy", "slope") if kind in self._beside):
            rows = self._beside[kind]
            if kind == "slope":
                rows = rows.assign(azimuth=paired(rows, self._beside["azimuth"]))
            else:
                rows = rows.assign(azimuth=90.0 * (kind == "dx"))
            if self.schedule and time is not None:
                stations = rows.groupby(["station", *self.axes]).ngroup()
                rows = rows[self.schedule.current(rows.time, stations, time)]
            found.append(rows)
        if not sum(map(len, found)):
            return None
        rows = pd.concat(found).sort_index()
        turn = np.radians(rows.azimuth.to_numpy())
        direction = np.column_stack([np.sin(turn), np.cos(turn)]).round(15)
        return Slopes(rows[self.axes], rows.value, direction=direction)

    def _at(self, time: Time | None) -> tuple[pd.DataFrame, pd.Timestamp | None, list[str]]:
        if self.schedule is None:
            if time is not None:
                raise InputError(f"{self.source} gives no times. Leave the time out.")
            return self.rows, None, []
        valid = self.schedule.latest if time is None else utc(time)
        rows = self._current(self.schedule, valid)
        span = f"{iso(self.rows.time.min())} to {iso(self.rows.time.max())}"
        if rows.empty:
            raise InputError(
                f"{self.source} has no {self.variable.name} within half an hour of {iso(valid)}. "
                f"Choose a time with reports; they run from {span}."
            )
        notes = []
        if time is None and len(rows) < len(self.rows):
            notes.append(
                f"Used the {counted(len(rows), 'report')} for {iso(valid)}, "
                f"out of {len(self.rows):,} from {span}."
            )
        if (age := valid - rows.time.min()) > HALF_HOUR:
            notes.append(f"The reports are up to {age.total_seconds() / 60:.0f} minutes old.")
        return rows, valid, notes

    def _current(self, schedule: Schedule, time: pd.Timestamp) -> pd.DataFrame:
        return self.rows[schedule.current(self.rows.time, self.stations, time)]


def _as_its_name_implies(variable: Variable, rows: pd.DataFrame) -> tuple[Variable, list[str]]:
    """An unknown variable with the bounds and sea of its name, if its readings bear them out."""
    notes = []
    if variable.implies_sea and "lon" in rows:  # river gauges measure water too
        variable = replace(variable, sea=earth.on_land(rows.lon, rows.lat).mean() < 0.7)
    if limits := variable.implied_limits:
        if beyond := int((~rows.value.between(*limits)).sum()):
            notes.append(
                f"The map is not kept within {limits[0]:g} to {limits[1]:g}, as the file has "
                f"{counted(beyond, 'reading')} outside that. Correct any that are faults."
            )
        else:
            variable = replace(variable, limits=limits)
    return variable, notes


def as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """With plain text for categories, of which pandas 2 would group every combination."""
    return rows.astype(dict.fromkeys(TEXT, object))


def usable(companions: dict[str, Found]) -> dict[str, Found]:
    """Without a slope that has no azimuth, or the reverse: that is a variable of its own."""
    both = {"slope", "azimuth"}
    return {
        kind: each
        for kind, each in companions.items()
        if kind not in both or both <= set(companions)
    }


def paired(rows: pd.DataFrame, others: pd.DataFrame, column: str = "value") -> pd.Series:
    """For each row, the reading of another variable in the same report; NaN if it has none."""
    report = [*profiles.reports(rows), "elevation"]
    # Of repeated reports, the first goes with the first and so on.
    left, right = (
        each.assign(repeat=each.groupby(report, dropna=False).cumcount()) for each in (rows, others)
    )
    keys = [*report, "repeat"]
    merged = left[keys].merge(right[[*keys, column]], how="left")
    return merged[column].set_axis(rows.index)


def _flow(east: Series, north: Series) -> pd.DataFrame:
    """The reports that have both components, with the speed as their value."""
    rows = east.rows.assign(eastward=east.rows.value, northward=paired(east.rows, north.rows))
    if "error" in east.rows and "error" in north.rows:
        rows["error"] = np.hypot(rows.error, paired(east.rows, north.rows, "error")) / np.sqrt(2)
    return rows.assign(value=np.hypot(rows.eastward, rows.northward)).dropna(subset="value")
