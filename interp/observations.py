"""What a file reported: any number of variables, stations and times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from interp.errors import InputError, counted, unknown
from interp.samples import Origin, Samples
from interp.schedule import HALF_HOUR, Schedule, Time, iso, utc
from interp.space import PLANE, SPHERE
from interp.variables import Variable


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

    @property
    def geographic(self) -> bool:
        return "lon" in self.table

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the file's order."""
        return tuple(self._series)

    def times(self, variable: str | None = None) -> list[pd.Timestamp]:
        """The times (UTC) at which a variable can be mapped; empty if the file gives no times."""
        schedule = self._find(variable).schedule
        return list(schedule.stations.index) if schedule else []

    def samples(self, variable: str | None = None, time: Time | None = None) -> Samples:
        """Each station's reading nearest to `time`; by default, to the latest well-covered time.

        `variable` may be left out when there is only one.
        """
        return self._find(variable).samples(time)

    @cached_property
    def _series(self) -> dict[str, "Series"]:
        return {
            str(name): Series(self._variables[str(name)], rows, self.source)
            for name, rows in self.table.groupby("variable", sort=False)
        }

    def _find(self, name: str | None) -> "Series":
        if name is None:
            if len(self.variables) > 1:
                raise InputError(
                    f"{self.source} has several variables. "
                    f"Name one (--var): {', '.join(self.variables)}."
                )
            return self._series[self.variables[0]]
        for spelling in (str, lambda text: str(text).strip().casefold()):
            for alias, variable in self._variables.items():
                if spelling(alias) == spelling(name) and variable.name in self._series:
                    return self._series[variable.name]
        raise InputError(f"{self.source}: {unknown('variable', name, self.variables)}")


class Series:
    """The readings of one variable, over all times."""

    def __init__(self, variable: Variable, rows: pd.DataFrame, source: str) -> None:
        self.variable, self.rows, self.source = variable, rows, source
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

    def samples(self, time: Time | None) -> Samples:
        variable = self.variable
        if variable.is_direction:
            raise InputError(
                f"{self.source}: {variable.name} is a direction, and averaging 350 with 10 degrees "
                "would give 180. Map its eastward and northward components instead."
            )
        rows, valid, notes = self._at(time)
        possible = rows.value.between(*variable.plausible)
        if not possible.all():
            low, high = variable.plausible
            notes.append(
                f"Left out {counted(int((~possible).sum()), 'reading')} outside the possible "
                f"range of {low:g} to {high:g} {variable.unit}."
            )
            rows = rows[possible]
        try:
            samples = Samples(
                rows[self.axes],
                rows.value,
                geographic=self.geographic,
                confidence=rows.get("confidence"),
                radius=rows.get("radius"),
                elevation=rows.elevation,
            )
        except InputError as error:
            raise InputError(" ".join([f"{self.source}:", *notes, str(error)])) from None
        return samples._from(Origin(variable, self.source, valid, self.spacing, tuple(notes), rows))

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
