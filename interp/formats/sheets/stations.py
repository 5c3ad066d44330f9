"""Positions from a table of stations, joined by name."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.formats.sheets.cells import as_typed
from interp.formats.sheets.columns import Column
from interp.formats.sheets.positions import axes_of, elevations, off_globe, positions
from interp.formats.sheets.sheet import Sheet

_MOVED = 0.05  # degrees: one name at positions farther apart than this is not one station

# Ways to compare names, from the strictest, with what each overlooks.
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "": str,
    "their letter case": str.casefold,
    "leading zeros": lambda name: name.casefold().lstrip("0"),
    "the K of a US airport": lambda name: re.sub(r"^k(?=\w{3}$)", "", name.casefold()),
}


@dataclass(frozen=True, eq=False)
class Stations:
    sheet: Sheet

    @cached_property
    def axes(self) -> tuple[str, str]:
        if axes := axes_of(self.sheet):
            return axes
        raise self.sheet.error(
            "a station table needs positions. Name two columns lon and lat, "
            "in the file or as with --columns Laenge=lon,Breite=lat."
        )

    @cached_property
    def places(self) -> pd.DataFrame:
        """The position and elevation in each row that has a position."""
        x, y = positions(self.sheet, self.axes)
        places = pd.DataFrame({"x": x, "y": y, "elevation": elevations(self.sheet)})
        return places[np.isfinite(x + y) & ~(off_globe(x, y) & ("lon" in self.axes))]

    @cached_property
    def _names(self) -> dict[Column, pd.Series]:
        """The columns that may name the stations. A table often has several kinds of name."""
        own = [each for each in self.sheet.columns if each.role == "station"]
        others = [each for each in self.sheet.others if self.sheet.is_text(each)]
        return {
            column: pd.Series(
                [as_typed(name) for name in self.sheet.text(column)[self.places.index]],
                self.places.index,
                object,
            )
            for column in [*sorted(own, key=lambda each: each.rank), *others]
        }

    def knows(self, name: str) -> str:
        """The table's spelling of this name, or ''."""
        for names in self._names.values():
            for known in names[names.str.casefold() == name.casefold()]:
                return known
        return ""

    def name(self, sheet: Sheet) -> None:
        """Give a station column to a sheet of one station, or with a column for each."""
        columns = sheet.others
        named = [column for column in columns if self.knows(column.name)]
        if len(named) > 1 and 2 * len(named) > len(columns):
            _melt(sheet, columns)
            return
        # NDBC's files are called 46042.txt and 46042h2019.txt.gz.
        stem = sheet.source.split(".")[0]
        tries = [stem, re.sub(r"[a-z]\d{4}$", "", stem), *re.findall(r"[A-Za-z0-9]{3,}", stem)]
        found = next(filter(None, map(self.knows, tries)), "")
        if len(self.places) == 1 and not self._names:
            for heading, value in zip((*self.axes, "elevation"), self.places.iloc[0], strict=True):
                if heading not in sheet.roles:
                    sheet.add(heading, value)
            return
        if not found and len(self.places) == 1:
            found = next(iter(self._names.values())).iloc[0]
        if not found:
            raise sheet.error(
                f"it names no station, and its own name is not in {self.sheet.source}. Name the "
                "file after its station, as in 46042.txt, or give a table of that station alone."
            )
        sheet.notes.append(f"Took all rows to be from the station {found}.")
        sheet.add("station", found)

    def locate(self, sheet: Sheet, required: bool) -> np.ndarray:
        """The two coordinates and the elevation of each row's station; NaN if it is not listed."""
        texts, codes = sheet.distinct(sheet.roles["station"])
        names = pd.Series([as_typed(text) for text in texts], dtype=object)
        wanted = {name.casefold().lstrip("0")[-3:] for name in names}
        found = pd.DataFrame(np.nan, names.index, self.places.columns)
        if self._names:
            likely = max(
                self._names, key=lambda column: _matches(names, self._names[column], wanted)
            )
            found = self._join(sheet, names, self._names[likely], found)
        absent = names[found.x.isna()]
        if required and len(absent) == len(names):
            raise sheet.error(
                f"none of its stations, such as {names[0][:40]!r}, is in {self.sheet.source}. "
                "Give --stations a table that lists them under the same names."
            )
        if required and len(absent):
            examples = ", ".join(name[:40] or "''" for name in absent[:5]) + ", ..." * (
                len(absent) > 5
            )
            sheet.notes.append(
                f"{self.sheet.source} does not place {counted(len(absent), 'station')}: {examples}."
            )
        return found.to_numpy()[codes].T

    def _join(
        self, sheet: Sheet, names: pd.Series, listed: pd.Series, found: pd.DataFrame
    ) -> pd.DataFrame:
        settled = names == ""
        for overlooked, spelling in _SPELLINGS.items():
            groups = self.places.groupby(listed.map(spelling))
            spread = (groups.max() - groups.min())[["x", "y"]].max(axis=1)
            keys = names[~settled].map(spelling)
            keys = keys[keys.isin(spread.index)]
            settled[keys.index] = True
            clear = spread[keys].to_numpy() <= _MOVED * ("lon" in self.axes)
            found.loc[keys.index[clear]] = groups.last().loc[keys[clear]].to_numpy()
            if overlooked and clear.any():
                sheet.notes.append(
                    f"Matched {counted(int(clear.sum()), 'station')} but for {overlooked}."
                )
            if not clear.all():
                sheet.notes.append(
                    f"{self.sheet.source} gives more than one position for "
                    f"{', '.join(names[keys.index[~clear]][:5])}. Keep one row for each."
                )
        return found


def _matches(names: pd.Series, listed: pd.Series, endings: set[str]) -> int:
    listed = pd.Series(
        [name for name in set(listed) if name.casefold().lstrip("0")[-3:] in endings]
    )
    return max(
        len(set(map(spelling, names)) & set(map(spelling, listed)) - {""})
        for spelling in _SPELLINGS.values()
    )


def _melt(sheet: Sheet, columns: list[Column]) -> None:
    """From a column for each station to a row for each reading, of the variable `value`."""
    values = np.concatenate([sheet.numbers(column) for column in columns])
    names = np.repeat(np.array([column.name for column in columns], object), len(sheet))
    units = {column.unit for column in columns}
    if len(units) > 1:
        raise sheet.error("its stations' columns are in several units. Convert them to one.")
    sheet.columns = [each for each in sheet.columns if each not in columns]
    sheet.arrays = [sheet.arrays[each.position] for each in sheet.columns]
    sheet.marks, sheet.withheld = {}, {}
    sheet.zoned = {i for i, each in enumerate(sheet.columns) if each.position in sheet.zoned}
    sheet.columns = [replace(each, position=i) for i, each in enumerate(sheet.columns)]
    sheet.take(np.tile(np.arange(len(sheet)), len(columns)))
    sheet.add("station", names)
    sheet.add(f"value ({units.pop()})", values)
    sheet.columns[-1] = sheet.corrected(sheet.columns[-1])
    sheet.notes.append(
        "Took each column to be a station. Name what they measured as with "
        "--columns value=air_temperature."
    )
