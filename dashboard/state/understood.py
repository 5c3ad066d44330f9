"""What was made of a file, in a form small enough to keep and to show."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from interp import InputError, Observations
from interp.formats.sheets.cells import is_missing, looks_numeric, plain
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet
from interp.variables import KNOWN

_CELLS = 3
_ROWS = 200  # in which they are sought
_VARIABLES = 1000  # of a long table
_READINGS = 12


@dataclass(frozen=True)
class Field:
    """A column, or one of the variables in a long table."""

    key: str  # by which a correction finds it
    heading: str
    cells: tuple[str, ...]
    name: str  # '' if it is left out
    unit: str
    role: str = ""

    @property
    def meaning(self) -> str:
        """Its role, a known variable, its own name, or ''."""
        standard = Column.of(0, self.name).key
        return self.role or (standard if standard in KNOWN else self.name)

    @property
    def is_text(self) -> bool:
        numeric = (is_missing(cell) or looks_numeric(plain(cell)) for cell in self.cells)
        return bool(self.cells) and not any(numeric)

    @property
    def own_name(self) -> str:
        """Its name as a variable of its own, which a heading such as lat cannot be."""
        column = Column.of(0, self.heading)
        if (self.heading == self.key and self.key.startswith("#")) or not column.name:
            return f"column_{self.key[1:]}"
        return f"{column.name}_value" if column.role or column.key in KNOWN else column.name


@dataclass(frozen=True)
class Understood:
    format: str = ""  # '' if no table was found
    rows: int = 0
    fields: tuple[Field, ...] = ()

    @classmethod
    def of(cls, sheet: Sheet) -> "Understood":
        roles = _roles(sheet)
        fields = (_field(sheet, each, roles.get(each, "")) for each in sheet.columns)
        return cls(sheet.format, len(sheet), (*fields, *_variables(sheet, roles)))

    def after(self, sheet: Sheet) -> "Understood":
        """With the variable that joining a station table makes of a column for each station."""
        last = sheet.columns[-1]
        if last.heading in self.headings or last.role == "station":
            return self
        value = replace(_field(sheet, last), key="value", heading="value")
        return replace(self, fields=(value, *self.fields))

    @property
    def roles(self) -> set[str]:
        return {field.role for field in self.fields}

    @property
    def placed(self) -> bool:
        return self.roles >= {"lon", "lat"} or self.roles >= {"x", "y"}

    @property
    def unplaced(self) -> bool:
        """It needs a station table. Columns that have no names yet may well hold positions."""
        return not self.placed and (self.timed or "station" in self.roles)

    @property
    def timed(self) -> bool:
        return bool(self.roles & {"time", "date", "year"})

    @property
    def headings(self) -> list[str]:
        return [field.heading for field in self.fields if field.key.startswith("#")]


def _field(sheet: Sheet, column: Column, role: str = "") -> Field:
    cells = _first(_text(sheet, column, slice(_ROWS)))
    return Field(f"#{column.position + 1}", column.heading, cells, column.name, column.unit, role)


def _text(sheet: Sheet, column: Column, rows: slice | np.ndarray) -> np.ndarray:
    """Some cells, without the cost of turning a whole column into text."""
    part = replace(sheet, arrays=[sheet.arrays[column.position][rows]], _distinct={})
    return part.text(replace(column, position=0))


def _first(cells: np.ndarray) -> tuple[str, ...]:
    given = [cell for cell in cells if not is_missing(cell)] or [cell for cell in cells if cell]
    return tuple(cell[:100] for cell in given[:_CELLS])


def _roles(sheet: Sheet) -> dict[Column, str]:
    with suppress(InputError):  # two columns claim one role; the preview is where that is settled
        roles = {column: role for role, column in sheet.roles.items()}
        if "variable" in sheet.roles and sheet.value:
            roles[sheet.value] = "value"
        return roles
    return {column: column.role for column in sheet.columns}


def _variables(sheet: Sheet, roles: dict[Column, str]) -> Iterator[Field]:
    columns = {role: column for column, role in roles.items()}
    if not columns.keys() >= {"variable", "value"}:
        return
    names, codes = sheet.distinct(columns["variable"])
    first = pd.Series(codes).groupby(codes).head(_CELLS)
    for code, name in enumerate(names[:_VARIABLES]):
        rows = first.index[first == code].to_numpy()
        own, value = Column.of(-1, name), columns["value"]
        unit = _text(sheet, columns["unit"], rows)[0] if "unit" in columns else ""
        meant = sheet.corrected(replace(own, unit=unit or own.unit or value.unit))
        if name:
            yield Field(name, name, _first(_text(sheet, value, rows)), meant.name, meant.unit)


@dataclass(frozen=True, eq=False)
class Tally:
    stations: int
    times: int
    readings: int
    span: tuple[pd.Timestamp, pd.Timestamp] | None
    first: pd.DataFrame  # the first readings of each variable, as `nowmap read` prints them
    names: frozenset[str]  # all that the variables go by

    @classmethod
    def of(cls, observations: Observations) -> "Tally":
        table = observations.table
        named = table.station != ""
        places = table.loc[~named, ["lon", "lat"] if observations.geographic else ["x", "y"]]
        times, variables = table.time.nunique(), table.groupby("variable", sort=False)
        return cls(
            table.station[named].nunique() + len(places.drop_duplicates()),
            times,
            len(table),
            (table.time.min(), table.time.max()) if times else None,
            variables.head(max(1, _READINGS // variables.ngroups)).head(5 * _READINGS),
            frozenset(observations._variables),
        )
