"""A column of text as numbers, once it is known whether a comma marks decimals or thousands."""

import re
from dataclasses import dataclass

import numpy as np

from interp.formats.sheets.cells import GROUPED, decimal_marks, floats, plain

_CODED = re.compile(r"[+-]?0\d+,\d")  # a value and its flag, in NOAA's Integrated Surface Database


class Doubt(Exception):
    """Its arguments are a cell that reads in two ways, and those ways in words."""


@dataclass(frozen=True)
class Evidence:
    """The decimal marks that a sheet uses beyond doubt."""

    anywhere: set[str]
    in_readings: set[str]  # positions are often written in another way than they are


def numbers(texts: np.ndarray, mark: str, evidence: Evidence) -> tuple[np.ndarray, str]:
    """The numbers, and the mark that was taken for thousands, if that was inferred."""
    found, thousands = floats(texts), ""
    simple = np.flatnonzero(np.isfinite(found))
    rest = np.flatnonzero(np.isnan(found))
    cells = {i: plain(texts[i]) for i in rest if texts[i].removesuffix(",")[-1:].isdigit()}
    if not mark and ("," in evidence.anywhere or any("," in cell for cell in cells.values())):
        mark, thousands = _mark([*texts[simple], *cells.values()], evidence)
    if mark == ",":
        cells |= {i: texts[i] for i in simple}
    group = "." if mark == "," else ","
    tidy = [
        each.replace(group, "") if GROUPED[group].fullmatch(each) else each
        for each in cells.values()
    ]
    found[list(cells)] = floats([each.replace(mark or ".", ".") for each in tidy])
    return found, thousands


def degrees(texts: np.ndarray) -> np.ndarray:
    """They have no thousands, so either mark will do."""
    found = floats(texts)
    rest = np.flatnonzero(np.isnan(found))
    found[rest] = floats([plain(text).replace(",", ".") for text in texts[rest]])
    return found


def _mark(cells: list[str], evidence: Evidence) -> tuple[str, str]:
    """1,250 and 1.250 read as the column's other numbers do, or else as the sheet's."""
    if "." in evidence.anywhere and (coded := next(filter(_CODED.fullmatch, cells[:200]), "")):
        raise Doubt(coded, "could mark decimals, or part a coded value from its flag")
    own = decimal_marks(cells)
    doubtful = {
        group: cell
        for group, grouped in GROUPED.items()
        for cell in cells
        if grouped.fullmatch(cell) and not decimal_marks([cell])
    }
    if not doubtful:
        return "," if "," in own else ".", ""
    if len(sure := own or evidence.anywhere) == 1:
        (mark,) = sure
        if set(doubtful) == sure:
            return mark, ""
        if any(set(cell) >= set(".,") for cell in cells) or (not own and evidence.in_readings):
            return mark, "." if mark == "," else ","
    cell = next(cell for group, cell in doubtful.items() if {group} != sure)
    raise Doubt(cell, "could mark decimals or thousands")
