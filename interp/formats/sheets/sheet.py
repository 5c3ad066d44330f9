"""A table as a reader hands it over: columns of text, numbers or times, and what they mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from interp.errors import InputError, counted
from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.options import Options
from interp.formats.sheets import cells, decimals
from interp.formats.sheets.columns import AXES, PARTS, Column
from interp.units import is_usual

_FILL = 1e30  # beyond it lie fill values, such as NetCDF's 9.97e36


@dataclass
class Sheet:
    """Each of `arrays` is a column: text as objects, floats with NaN, or datetime64.

    A time without a zone is in the one that its column has for a unit, as in 'time (UTC)'.
    """

    source: str
    format: str  # in words, for the user
    columns: list[Column]
    arrays: list[np.ndarray]
    lines: np.ndarray  # where each row is in the file, for messages
    options: Options = field(default_factory=Options)
    notes: list[str] = field(default_factory=list)
    item: str = "line"  # what `lines` counts
    preamble: list[str] = field(default_factory=list)  # the lines above the header
    crs: str = ""  # of x and y, if the file says
    date_order: str = ""  # if the format says
    marks: dict[str, list[int]] = field(default_factory=dict)  # columns sure of each decimal mark
    zoned: set[int] = field(default_factory=set)  # columns of times that came with their zones
    heeded: set[str] = field(default_factory=set)  # the names in the options that it has
    withheld: dict[int, np.ndarray] = field(default_factory=dict)  # marks, by a column's place
    _distinct: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        file: File,
        format: str,
        table: Mapping[str, Any],
        item: str = "record",
        lines: Any = None,
    ) -> Self:
        """From arrays by heading. A heading may carry a unit, as 'temperature (K)' does."""
        rows = len(next(iter(table.values()), ()))
        check_size(rows, len(table), file.name)
        lines = np.arange(1, rows + 1) if lines is None else np.asarray(lines)
        sheet = cls(file.name, format, [], [], lines, file.options, file.notes, item)
        for heading, values in table.items():
            sheet.add(heading, values)
        return sheet

    def __len__(self) -> int:
        return len(self.lines)

    # What readers and networks do to a sheet.

    def find(self, name: str) -> Column | None:
        """The first column that has this heading or name, in any letter case."""
        return next((column for column in self.columns if column.answers_to(name)), None)

    def add(self, heading: str, values: Any) -> None:
        """Append a column, or one value for all rows."""
        array = _typed([values]).repeat(len(self)) if np.ndim(values) == 0 else _typed(values)
        if getattr(getattr(values, "dtype", values), "tz", None):
            self.zoned.add(len(self.columns))
        self.columns.append(Column.of(len(self.columns), heading))
        self.arrays.append(array)

    def put(self, column: Column, values: Any) -> None:
        """Replace a column's cells."""
        self.arrays[column.position] = _typed(values)
        self._distinct.pop(column.position, None)

    def call(self, column: Column, name: str, unit: str | None = None) -> None:
        """Say what a column holds; '' leaves it out. It keeps its unit unless one is given."""
        own = self.columns[column.position]
        self.columns[column.position] = replace(
            own, name=name, unit=own.unit if unit is None else unit
        )

    def withhold(self, column: Column, rows: np.ndarray, why: str = "") -> None:
        """Mark cells that are no readings, nor missing ones. With a reason, they are counted."""
        if why:
            self.count("reading", f"of {column.name} {why}", rows)
        self.withheld[column.position] = rows | self.withheld.get(column.position, False)

    def keep(self, rows: np.ndarray, why: str) -> None:
        """Drop the other rows, and count them."""
        self.count("row", why, ~rows)
        self.take(rows)

    def take(self, rows: np.ndarray) -> None:
        """Pick rows, by a mask or by their places."""
        self.lines, self._distinct = self.lines[rows], {}
        self.withheld = {position: marks[rows] for position, marks in self.withheld.items()}
        self.arrays = [array[rows] for array in self.arrays]

    def corrected(self, column: Column) -> Column:
        """A column, or a long table's variable, with the name and unit that the user gave it."""
        new = column
        for old, heading in self.options.renames.items():
            if column.answers_to(old):
                new = column.called(heading)
                self.heeded.add(old)
        for name, unit in self.options.units.items():
            if new.answers_to(name):
                self.heeded.add(name)
                if not (self.options.shared and is_usual(new.unit)):
                    new = replace(new, unit=unit)
                elif new.unit != unit:
                    self.notes.append(f"Kept {new.name} in {new.unit}, as this file says.")
        return new

    def correct(self, width: int) -> None:
        """Apply --columns and --units, which have the last word. The file had `width` columns."""
        if names := self.options.names:
            if len(names) != width:
                raise self.error(
                    f"it has {width} columns, but --columns names {len(names)}. Name "
                    "every column in order, or only some, as in --columns LT=air_temperature."
                )
            self.columns[:width] = map(Column.called, self.columns, names)
        self.columns = [self.corrected(column) for column in self.columns]

    # Messages.

    def error(self, message: str, row: Any = None) -> InputError:
        where = "" if row is None else f", {self.item} {self.lines[row]}"
        return InputError(f"{self.source}{where}: {message}")

    def count(self, noun: str, why: str, rows: np.ndarray) -> None:
        """Note what was dropped, and where. `rows` is a mask, or the rows' places."""
        self.count_lines(noun, why, self.lines[rows])

    def count_lines(self, noun: str, why: str, lines: Sequence[int] | np.ndarray) -> None:
        if len(lines):
            first = list(dict.fromkeys(lines[:3]))
            where = ", ".join(map(str, first)) + (", ..." if len(lines) > 3 else "")
            lead = self.item + "s" * (len(lines) > 1)
            self.notes.append(f"Dropped {counted(len(lines), noun)} {why} ({lead} {where}).")

    # What the columns mean.

    @property
    def roles(self) -> dict[str, Column]:
        """The columns that say where, when and who."""
        found: dict[str, Column] = {}
        for column in sorted((each for each in self.columns if each.role), key=lambda c: c.rank):
            first = found.setdefault(column.role, column)
            rivals = first.rank == column.rank or (column.role in AXES and column.rank % 2 == 0)
            if first is not column and rivals and not self._same(first, column):
                raise self.error(
                    f"both {first.heading!r} and {column.heading!r} could be the {column.role}. "
                    f"Leave one out, as with --columns '#{column.position + 1}='."
                )
        if "variable" in found and found["variable"].key != "variable" and not self.value:
            del found["variable"]
        return found | self._parts("date" in found)

    def _parts(self, dated: bool) -> dict[str, Column]:
        """The columns over which a time is spread."""
        found: dict[str, Column] = {}
        for part, names in PARTS.items():
            coarser = {"minute": "hour", "second": "minute", "day": "month"}.get(part)
            free = (each for each in self.columns if each not in found.values())
            column = next((each for each in free if each.key in names), None)
            if column and part == "minute" and not self._is_minutes(column):
                continue
            wanted = part == "year" or "year" in found or (dated and part in list(PARTS)[4:])
            if column and wanted and (coarser is None or coarser in found):
                found[part] = column
        return found if dated or found.keys() & {"month", "day_of_year"} else {}

    def _is_minutes(self, column: Column) -> bool:
        """Beside an hour, mm may yet be rain and min a temperature."""
        first = cells.floats(self.arrays[column.position][:200])
        extremes = column.key == "min" and any(each.key == "max" for each in self.columns)
        return not extremes and not (np.nan_to_num(first) % 1).any()

    def _same(self, first: Column, second: Column) -> bool:
        return np.array_equal(self.text(first), self.text(second))

    @property
    def value(self) -> Column | None:
        """The column of numbers in a long table."""
        names = ("value", "data_value", "val", "reading", "result", "measurement")
        named = (each for name in names for each in self.columns if each.key == name)
        numeric = [each for each in self.columns if each.name and not each.role]
        numeric = [each for each in numeric if not self.is_text(each)]
        lone = len(numeric) == 1 and any(each.key == "variable" for each in self.columns)
        return next(named, numeric[0] if lone else None)

    @property
    def others(self) -> list[Column]:
        """The named columns that may hold readings."""
        taken = set(self.roles.values())
        free = (each for each in self.columns if each.name and each not in taken)
        return [each for each in free if each.role in ("", "variable")]

    # The cells. Work on text is done once for each distinct cell.

    def distinct(self, column: Column) -> tuple[np.ndarray, np.ndarray]:
        """The distinct cells as text, and which of them each row has."""
        if column.position not in self._distinct:
            codes, found = pd.factorize(self.arrays[column.position])
            if codes.min(initial=0) < 0:  # then the empty text comes last, where -1 points
                found, codes = [*found, ""], codes % (len(found) + 1)
            texts = [each.strip() if type(each) is str else _as_text(each) for each in found]
            self._distinct[column.position] = np.array(texts, object), codes
        return self._distinct[column.position]

    def text(self, column: Column) -> np.ndarray:
        texts, codes = self.distinct(column)
        return texts[codes]

    def is_text(self, column: Column) -> bool:
        return self.arrays[column.position].dtype == object

    def missing(self, column: Column) -> np.ndarray:
        """Mark the cells that say they have no value."""
        if not self.is_text(column):
            return pd.isna(self.arrays[column.position])
        texts, codes = self.distinct(column)
        return np.fromiter(map(cells.is_missing, texts), bool, len(texts))[codes]

    def numbers(self, column: Column) -> np.ndarray:
        """The column as floats: NaN where a cell is missing or not a finite number."""
        numbers = self.arrays[column.position]
        if numbers.dtype.kind == "M":
            return np.full(len(self), np.nan)
        if self.is_text(column):
            texts, codes = self.distinct(column)
            numbers = self._parsed(column, texts)[codes]
        if max(np.fmax.reduce(numbers, initial=0), -np.fmin.reduce(numbers, initial=0)) < _FILL:
            return numbers
        return np.where(np.abs(numbers) < _FILL, numbers, np.nan)

    def _parsed(self, column: Column, texts: np.ndarray) -> np.ndarray:
        if column.role in ("lon", "lat"):
            return decimals.degrees(texts)
        measured = {
            mark
            for mark, places in self.marks.items()
            if any(self.columns[i].role not in AXES for i in places)
        }
        evidence = decimals.Evidence(set(self.marks), measured)
        try:
            numbers, thousands = decimals.numbers(texts, self.options.decimal, evidence)
        except decimals.Doubt as doubt:
            cell, ways = doubt.args
            raise self.error(
                f"the mark in {cell!r} ({column.heading}) {ways}. "
                "Say which is the decimal mark: --decimal . or --decimal ,",
                np.argmax([cells.plain(each) == cell for each in self.text(column)]),
            ) from None
        if thousands:
            self.notes.append(f"Took the {thousands!r} in {column.heading} to mark thousands.")
        return numbers


def _typed(values: Any) -> np.ndarray:
    """As one of the three kinds of column."""
    if np.ma.isMaskedArray(values):
        kind = values.dtype.kind
        values = values.astype(float) if kind in "iu" else values
        values = values.filled(
            {"M": np.datetime64("NaT")}.get(kind, np.nan if kind in "iuf" else "")
        )
    series = pd.Series(values).infer_objects()
    if series.dtype.kind == "M":
        zoned = getattr(series.dtype, "tz", None)
        return (series.dt.tz_convert(None) if zoned else series).to_numpy()
    if series.dtype == np.float32:
        return cells.widened(series.to_numpy())
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    array = series.to_numpy(object)
    if pd.api.types.infer_dtype(array, skipna=True) != "string":
        return np.array([_as_text(cell) for cell in array], object)
    return array


def _as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip("\0 ")
    if cell is None or cell is pd.NA or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    if isinstance(cell, np.datetime64):
        return np.datetime_as_string(cell, "s")
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell).strip()
