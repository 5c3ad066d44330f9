"""Delimited text through pandas' parser, which gives numbers and ISO times without a detour."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from interp.formats.readers.layout import Layout
from interp.formats.sheets.cells import MISSING
from interp.formats.sheets.columns import AXES
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.times import ISO

_MARKS = sorted({each for mark in MISSING for each in (mark, mark.upper(), mark.title())} | {"NaN"})
_BLOCK = 2**18  # bytes that fit the processor's cache


def count(content: bytes, character: str, start: int = 0) -> int:
    """Three times as fast as `bytes.count`."""
    data = np.frombuffer(content, np.uint8)
    blocks = (data[i : i + _BLOCK] for i in range(start, len(data), _BLOCK))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def fill(sheet: Sheet, content: bytes, start: int, lines: int, found: Layout) -> bool:
    """Give the sheet a row for each of the lines from the byte `start` on. False, with the sheet
    as it was, if a row is too long or spans lines."""
    delimiter, marks = found.delimiter, set(sheet.marks)
    decimal = sheet.options.decimal or ("," if marks == {","} else ".")
    if not found.sample or decimal == delimiter or len(marks) > 1:
        return False
    texts, stamps = _kinds(sheet, found)
    width = len(sheet.columns)
    # Skipping spaces slows the parser, and matters only before a quote. One byte is found fast.
    padded = all(content.find(each, start) >= 0 for each in (b'"', b" ", f'{delimiter} "'.encode()))
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of mixed types and zones, which then come as text
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(found.fields),
                index_col=False,
                dtype=dict.fromkeys(texts, object),
                parse_dates=stamps,
                date_format="ISO8601",
                na_values={i: [] if i in texts else _MARKS for i in range(found.fields)},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=padded,
                decimal=decimal,
                low_memory=decimal == ".",  # a column read in parts could mix the two marks
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return False
    if len(frame) != lines or frame.iloc[:, width:].notna().any(axis=None):
        return False
    sheet.lines = np.arange(found.start + 1, found.start + 1 + lines)
    for position, (_, column) in enumerate(frame.iloc[:, :width].items()):
        if getattr(column.dtype, "tz", None):
            column = column.dt.tz_convert(None)
            sheet.zoned.add(position)
        kind = {"i": float, "u": float, "f": float, "M": None}.get(column.dtype.kind, object)
        sheet.arrays.append(np.asarray(column.array, kind))
    return True


def _kinds(sheet: Sheet, found: Layout) -> tuple[set[int], list[int]]:
    """The columns that must stay text, such as names with leading zeros; and those of ISO times."""
    meant = replace(sheet, columns=list(sheet.columns), heeded=set(), notes=[])
    meant.correct(len(sheet.columns))
    texts, stamps = set(), []
    for column in meant.columns:
        cells = [row[column.position] for row in found.sample if len(row) >= len(meant.columns)]
        if column.role in ("time", "date") and cells and all(map(ISO.fullmatch, cells)):
            stamps.append(column.position)
        elif column.role not in ("", "elevation", *AXES) or column.key == "hhmm":
            texts.add(column.position)
    return texts, stamps


def odd_rows(sheet: Sheet, content: bytes, start: int, found: Layout) -> dict[int, str]:
    """The lines, by row, that may be short, long, empty or comments, which pandas passes."""
    first, last = sheet.columns[0], sheet.columns[-1]
    delimiter, width = found.delimiter, found.fields
    odd = sheet.missing(first)
    if sheet.is_text(first):
        texts, codes = sheet.distinct(first)
        odd = odd | np.array([text[:1] in "#%/" for text in texts])[codes]
    even = delimiter != " " and count(content, delimiter, start) == len(sheet) * (width - 1)
    # A delimiter in quotes could make up for one that a short row lacks.
    if even and not odd.any() and not (b'"' in content and sheet.missing(last).any()):
        return {}
    data = np.frombuffer(content, np.uint8, offset=start)
    starts = np.append(0, np.flatnonzero(data[:-1] == ord("\n")) + 1)
    if delimiter == " ":
        blank = data <= ord(" ")
        marks = ~blank & np.append(True, blank[:-1])
    else:
        marks = data == ord(delimiter)
    if b'"' in content:
        quotes = data == ord('"')
        marks &= np.logical_xor.accumulate(quotes) == quotes
    odd |= np.add.reduceat(marks.view(np.uint8), starts, dtype=np.int32) != width - (
        delimiter != " "
    )
    bounds = np.append(starts + start, len(content))
    return {
        row: content[bounds[row] : bounds[row + 1]].decode() for row in np.flatnonzero(odd).tolist()
    }
