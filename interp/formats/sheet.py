"""A table of text cells: what its columns mean, and its numbers, times and positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from interp.errors import InputError, counted
from interp.space import wrap_longitude

FORMULA = r"[=+\-@\t\r]."  # how a cell starts that a spreadsheet would run

_ROLES = {
    name: role
    for role, names in {
        "station": "station station_id stid stn id station_name name site site_id",
        "time": "time datetime date_time timestamp valid valid_time observation_time time_utc",
        "date": "date",
        "lon": "lon longitude long lng",
        "lat": "lat latitude",
        "x": "x easting",
        "y": "y northing",
        "elevation": "elevation elev elevation_m altitude",
        "confidence": "confidence",
        "radius": "radius",
        "variable": "variable",
        "unit": "unit units",
    }.items()
    for name in names.split()
}
_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # from their full-width forms
_AXES = ("lon", "lat", "x", "y")
_MISSING = {"", "-", "--", "---", "?", "m", "mm", "na", "n/a", "#n/a", "nan", "null", "none"}
ISO_DATE = r"\d{4}(?:[-/]\d\d?[-/]\d\d?(?:[T ].*)?|\d{4}(?:T.*|\d{4}|\d{6})?)"


@dataclass(frozen=True)
class Column:
    """A header cell, such as "Air temperature (K)"."""

    position: int
    heading: str
    name: str
    unit: str

    @classmethod
    def of(cls, position: int, heading: str) -> "Column":
        heading = as_typed(heading)
        match = re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", heading[:500].translate(_BRACKETS))
        name, unit = match.groups() if match else (heading, "")
        return cls(position, heading, name, unit.strip())

    @property
    def key(self) -> str:
        return key(self.name)


def key(name: str) -> str:
    """A name without its letter case, and with underscores between its words."""
    return re.sub(r"[\s\-]+", "_", name.strip().lower())


def as_typed(cell: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if re.match(f"'{FORMULA}", cell) else cell


def is_header(cells: Sequence[str]) -> bool:
    """Whether these cells name a pair of position columns."""
    roles = {_ROLES.get(Column.of(0, cell).key) for cell in cells}
    return {"lon", "lat"} <= roles or {"x", "y"} <= roles


def is_units_row(header: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether the row under the header gives units: it has no digits where a report has them."""
    if len(cells) != len(header):
        return False
    roles = [_ROLES.get(Column.of(0, heading).key) for heading in header]
    places = [cell for cell, role in zip(cells, roles, strict=True) if role in _AXES]
    unplaced = all(re.fullmatch(r"\D*", cell) for cell in places)
    numbers = any(looks_numeric(cell) and cell != "1" for cell in cells)
    return unplaced and not numbers and not any(re.fullmatch(ISO_DATE, cell) for cell in cells)


def with_unit(heading: str, unit: str) -> str:
    """The heading with a unit from the units row, unless it has its own."""
    given = unit in ("m", "mm") or unit.lower() not in _MISSING
    return f"{heading} ({unit})" if given and not Column.of(0, heading).unit else heading


def looks_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", cell))


@dataclass
class Sheet:
    source: str
    header: list[str]
    cells: pd.DataFrame  # indexed by line number, with columns 0, 1, ...
    notes: list[str] = field(default_factory=list)
    comma_separated: bool = True  # if not, a comma in a number may be its decimal mark

    @cached_property
    def columns(self) -> list[Column]:
        return [Column.of(position, heading) for position, heading in enumerate(self.header)]

    @cached_property
    def roles(self) -> dict[str, Column]:
        """The columns that say where, when and who."""
        found: dict[str, Column] = {}
        for name, role in _ROLES.items():
            for column in (column for column in self.columns if column.key == name):
                first = found.setdefault(role, column)
                if first is not column and (first.key == name or role in _AXES):
                    raise self.error(
                        f"both {first.heading!r} and {column.heading!r} could be the {role}. "
                        "Rename or remove one."
                    )
        return found

    @property
    def others(self) -> list[Column]:
        """The named columns that may hold readings."""
        return [column for column in self.columns if column.name and column.key not in _ROLES]

    @property
    def axes(self) -> tuple[str, str]:
        for pair in ("lon", "lat"), ("x", "y"):
            if set(pair) <= set(self.roles):
                return pair
        raise self.error("no columns give a position. Name them lon and lat, or x and y.")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.source}{f', line {line}' if line else ''}: {message}")

    def count(self, noun: str, why: str, lines: Sequence[int] | pd.Index) -> None:
        """Note what was dropped, and where."""
        if len(lines):
            where = ", ".join(map(str, lines[:3])) + (", ..." if len(lines) > 3 else "")
            lead = "line" if len(lines) == 1 else "lines"
            self.notes.append(f"Dropped {counted(len(lines), noun)} {why} ({lead} {where}).")

    def text(self, column: Column) -> pd.Series:
        return self.cells[column.position]

    def missing(self, column: Column) -> pd.Series:
        return self.text(column).str.lower().isin(_MISSING)

    def numbers(self, column: Column) -> pd.Series:
        """The column as floats: NaN where a cell is missing or not a finite number."""
        text = self.text(column)
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        rest = text[numbers.isna()].str.normalize("NFKC").str.replace("−", "-")
        rest = rest.str.replace(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", regex=True)  # as in 1 204
        with_comma = rest[rest.str.fullmatch(r"[+-]?[\d.]*,[\d,.]+(?:[eE][+-]?\d+)?")]
        if len(with_comma):
            self._check_decimal_commas(column, with_comma, text[numbers.notna()])
        numbers[rest.index] = pd.to_numeric(rest.str.replace(",", "."), errors="coerce")
        return numbers.where(numbers.abs() < 1e30)  # beyond lie fill values, such as 9.97e36

    def _check_decimal_commas(
        self, column: Column, with_comma: pd.Series, plain: pd.Series
    ) -> None:
        """A comma is a decimal mark only if it cannot be a thousands separator."""
        grouped = with_comma.str.fullmatch(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
        mixed = with_comma.str.contains(r"\.|,.*,").any() or plain.str.contains(r"\.").any()
        if mixed or (grouped.all() and (self.comma_separated or not self._has_decimal_commas)):
            raise self.error(
                f"the comma in {with_comma.iloc[0]!r} ({column.heading}) could mark decimals or "
                "thousands. Write numbers with a decimal point and no thousands separator.",
                with_comma.index[0],
            )

    @cached_property
    def _has_decimal_commas(self) -> bool:
        sure = r"[+-]?(?:\d*,(?:\d{1,2}|\d{4,})|(?:0|\d{4,}),\d+)"
        return any(cells.str.fullmatch(sure).any() for _, cells in self.cells.items())

    def positions(self, axes: Sequence[str]) -> pd.DataFrame:
        """Each row's position; NaN if it has none. Longitudes come back in -180..180."""
        places = pd.DataFrame({axis: self.numbers(self.roles[axis]) for axis in axes})
        if "lon" not in places:
            return places
        for axis, hemisphere in ("lon", "w(est)?"), ("lat", "s(outh)?"):
            unit = self.roles[axis].unit
            if re.fullmatch(rf"(deg(rees?)?|°)?[ _]?{hemisphere}|rad(ians?)?", unit.lower()):
                raise self.error(f"{axis} is in {unit!r}. Give degrees east and degrees north.")
        places = places.mask(places.isin([-9999, -999, 9999, 999]))
        off = (places.lat.abs() > 90) | ~places.lon.between(-360, 360) & places.lon.notna()
        if 4 * off.sum() > len(off):
            line = off.idxmax()
            raise self.error(
                f"lon {places.lon[line]:.10g}, lat {places.lat[line]:.10g} is not on the globe. "
                "Check that lon and lat are not swapped; if they are not degrees, "
                "name them x and y.",
                line,
            )
        places["lon"] = wrap_longitude(places.lon.to_numpy()).round(10)
        return places.mask(off, axis=0)

    def times(self) -> pd.Series | None:
        """Each row's time in UTC, NaT if it has none; None if the sheet has no times at all."""
        parts = [self.roles[role] for role in ("date", "time") if role in self.roles]
        if len(parts) == 2 and self.text(parts[1]).str.match(r"\d{4}[-/]\d").any():
            parts = parts[1:]  # the time column has its own date
        if not parts or (absent := self.missing(parts[-1])).all():
            return None
        for column in parts:
            if not re.fullmatch(r"|utc|gmt|z|iso ?8601", column.unit.lower()):
                raise self.error(
                    f"{column.name} is in {column.unit!r}. Give times in UTC, or each with its "
                    "offset, as in 1995-03-18T13:00-08:00."
                )
        text = self.text(parts[0])
        if len(parts) == 2:
            text = text + " " + self.text(parts[1])
        text = text.str.replace(r"\s*(UTC|GMT)$", "Z", regex=True)
        dated = text.where(text.str.fullmatch(ISO_DATE))
        times = pd.to_datetime(dated, utc=True, format="ISO8601", errors="coerce")
        times = times.where(times.dt.year.between(1700, 2250))
        unread = times.isna() & ~absent
        if 4 * unread.sum() > (~absent).sum():
            raise self.error(
                f"cannot read the time {text[unread.idxmax()]!r}. Write the year first, as in "
                "1995-03-18T21:00Z; a time without a zone is taken as UTC.",
                unread.idxmax(),
            )
        return times.dt.tz_localize(None)
