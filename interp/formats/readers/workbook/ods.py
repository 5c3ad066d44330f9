"""OpenDocument spreadsheets, as LibreOffice saves them."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import repeat
from xml.etree.ElementTree import Element, iterparse

import pandas as pd

from interp.formats.content import MAX_BYTES, check_size
from interp.formats.file import File
from interp.formats.readers.workbook.cells import Book, Row, written

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)

Runs = list[tuple[Row, int]]  # each row, and how often it is repeated


def recognises(file: File) -> bool:
    return "content.xml" in zipfile.ZipFile(io.BytesIO(file.content)).namelist()


def ods(file: File) -> Book:
    sheets, runs, letters = {}, Runs(), 0
    with zipfile.ZipFile(io.BytesIO(file.content)).open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                row, count = _row(file, element), _repeats(element, "rows")
                runs.append((row, count))
                if (letters := letters + count * sum(len(c) + 8 for c in row.values())) > MAX_BYTES:
                    raise file.error(f"it unpacks to more than {MAX_BYTES >> 20} MB. Thin it.")
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")], runs = partial(_rows, runs), []
    return Book("OpenDocument spreadsheet", dict(sheets), set())


def _rows(runs: Runs) -> Iterator[Row]:
    last = max((i for i, (row, _) in enumerate(runs) if row), default=-1)  # styles fill the rest
    for row, count in runs[: last + 1]:
        yield from repeat(row, count)


def _row(file: File, element: Element) -> Row:
    row: Row = {}
    place = 0
    for cell in element:
        count = _repeats(cell, "columns")
        if text := _cell(cell):
            check_size(1, len(row) + count, file.name)
            row |= dict.fromkeys(range(place, place + count), text)
        place += count
    return row


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cell(cell: Element) -> str:
    shown = " ".join("".join(each.itertext()) for each in cell.findall(f"{_TEXT}p"))
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "currency":
            padded = shown.isdigit() and shown.startswith("0")
            return written(float(cell.attrib[f"{_OFFICE}value"]), "0" * len(shown) * padded)
        case "percentage":
            return written(float(cell.attrib[f"{_OFFICE}value"]), "%")
        case "date":
            return written(pd.Timestamp(cell.attrib[f"{_OFFICE}date-value"]), "y")
        case "time":
            return written(pd.Timedelta(cell.attrib[f"{_OFFICE}time-value"]))
    return shown
