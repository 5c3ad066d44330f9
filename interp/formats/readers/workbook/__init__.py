"""Spreadsheets: .xlsx, .xls and .ods. A sheet is written out as text, and read as text is."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from interp.errors import InputError, unknown
from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.readers import delimited
from interp.formats.readers.layout import has_position
from interp.formats.readers.workbook import excel, ods
from interp.formats.readers.workbook.cells import Book, Percent, Row
from interp.formats.sheets.sheet import Sheet

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_GLANCE = 200  # rows by which a sheet is known to hold a table
_MOST_ROWS = 2**20  # that a sheet can have


def recognises(file: File) -> bool:
    return file.content.startswith((b"PK\x03\x04", _OLE))  # other archives are unpacked by now


def read(file: File, verbatim: bool = False) -> Sheet:
    """The sheet that the options name, or the only one with a table. Its lines are its rows."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and features that are not read
            book = _open(file)
            name = _chosen(file, book, verbatim)
            text, percents = _as_text(file, book.sheets[name]())
    except InputError:
        raise
    except Exception:  # damage shows as errors of every kind
        raise file.error(
            "it cannot be read as a workbook: it is damaged, has a password, or is another kind "
            "of document. Save it again as .xlsx or CSV."
        ) from None
    sheet = _sheet(file, text, verbatim)
    sheet.format, sheet.item = book.format, "row"
    if len(book.sheets) > 1 and not file.options.sheet:
        sheet.notes.insert(0, f"Read the sheet {name!r} (see --sheet).")
    for column in sheet.columns:
        if column.position in percents:
            sheet.call(column, column.name, "%")
    return sheet


def _open(file: File) -> Book:
    if file.content.startswith(_OLE):
        return excel.xls(file)
    return ods.ods(file) if ods.recognises(file) else excel.xlsx(file)


def _chosen(file: File, book: Book, stations: bool) -> str:
    names = list(book.sheets)
    if asked := file.options.sheet:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        known = numbered | {name.strip().casefold(): name for name in names}
        if asked.casefold() not in known:
            raise file.error(f"{unknown('sheet', asked, names)} Name one with --sheet.")
        return known[asked.casefold()]
    shown = [name for name in names if name not in book.hidden] or names
    if len(shown) == 1:
        return shown[0]
    claims = {name: _claim(file, book.sheets[name](), stations) for name in shown}
    best = [name for name in shown if claims[name] == max(claims.values())]
    if len(best) > 1 and max(claims.values()):
        remedy = "Save the stations on their own" if stations else "Name one with --sheet"
        raise file.error(
            f"several sheets could be the table: {', '.join(map(repr, best))}. {remedy}."
        )
    return best[0]


def _claim(file: File, rows: Iterable[Row], stations: bool) -> int:
    """How much a sheet looks like the table that is wanted; 0 if it is empty."""
    text, _ = _as_text(file, islice(rows, _GLANCE))
    try:
        sheet = _sheet(file, text, True)
    except InputError:
        return 0
    placed = has_position([column.heading for column in sheet.columns])
    named = any(column.role == "station" for column in sheet.columns)
    return 0 if not len(sheet) else 2 if placed or (named and not stations) else 1


def _sheet(file: File, text: str, verbatim: bool) -> Sheet:
    # The mark keeps a first cell such as 'PK...' or 'BZh...' from being taken for an archive.
    inner = File(file.name, text.encode("utf-8-sig", "replace"), replace(file.options, encoding=""))
    return delimited.read(inner, verbatim)


def _as_text(file: File, rows: Iterable[Row]) -> tuple[str, set[int]]:
    """A line for each row, without the empty columns; and the columns that are percentages."""
    kept, used, percents = [], set[int](), set[int]()
    for row in rows:
        kept.append(row)
        used.update(row)
        percents.update(place for place, cell in row.items() if isinstance(cell, Percent))
        check_size(len(kept), len(used), file.name)
        if len(kept) > _MOST_ROWS:
            raise file.error(f"a sheet has more than {_MOST_ROWS:,} rows. Save it as CSV.")
    places, text = sorted(used), io.StringIO()
    if len(places) == 1:  # text that was pasted in, and never split into columns
        return "\n".join(re.sub(r"[\r\n]", " ", row.get(places[0], "")) for row in kept), set()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([" ".join(row.get(place, "").split()) for place in places] for row in kept)
    return text.getvalue(), {places.index(place) for place in percents}
