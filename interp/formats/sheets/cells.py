"""Single cells: missing marks, numbers in any locale, and text that could run as a formula."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np
import pandas as pd

FORMULA = r"[=+\-@\t\r]."  # how a cell starts that a spreadsheet would run

_MARKS = r"- -- --- – . ? * *** / // /// //// ///// m mm na n/a n.a. nd n.d. #n/a <na> \n"
MISSING = frozenset(["", "\u2014", *_MARKS.split(), "nan", "nat", "null", "none", "nil", "missing"])

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
# A number that reads in only one way: the mark is not followed by three digits, or follows a 0,
# four digits or the other mark.
_SURE = {
    mark: re.compile(
        r"[+-]?(\d*M(\d\d?|\d{4,})|(0|\d{4,})M\d+|\d{1,3}(G\d{3})+M\d+|\d{1,3}(G\d{3}){2,}"
        r"|\d*M\d+[eE][+-]?\d+)".replace("M", re.escape(mark)).replace("G", re.escape(group))
    )
    for mark, group in (".,", ",.")
}
GROUPED = {
    group: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


def as_typed(cell: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell[:1] == "'" and re.match(FORMULA, cell[1:]) else cell


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def plain(cell: str) -> str:
    """A number without the typography: a true minus, full-width digits, spaces between groups."""
    if not cell.isascii():
        cell = re.sub("[−–]", "-", normalize("NFKC", cell))
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", cell)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that some of the cells use beyond doubt."""
    cells = list(cells)
    return {mark for mark, sure in _SURE.items() if any(map(sure.fullmatch, cells))}


def floats(cells: Iterable[str]) -> np.ndarray:
    """NaN for what is not a number as Python writes one."""
    return np.array(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), float)


def widened(values: np.ndarray) -> np.ndarray:
    """Single-precision numbers as the decimals that they stand for: 291.15, not 291.149994."""
    wide = values.astype(float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(wide))))
        short = np.rint(wide * scale) / scale
        return np.where(short.astype(np.float32) == values, short, wide)
