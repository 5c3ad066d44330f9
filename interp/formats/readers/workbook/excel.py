"""Excel's two formats. A formula gives the value that it had when the workbook was saved."""

import io
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from interp.formats.content import MAX_CELLS
from interp.formats.file import File
from interp.formats.readers.workbook.cells import Book, Row, written


def xlsx(file: File) -> Book:
    import openpyxl

    content = io.BytesIO(file.content)
    book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    return Book(
        "Excel workbook",
        {each.title: partial(_xlsx_rows, file, each) for each in book.worksheets},
        {each.title for each in book.worksheets if each.sheet_state != "visible"},
    )


def _xlsx_rows(file: File, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare too few rows, and some a million too many
    spanned = 0
    for cells in sheet.iter_rows():
        if (spanned := spanned + len(cells)) > MAX_CELLS:
            raise file.error(f"a sheet spans more than {MAX_CELLS:,} cells. Save it as CSV.")
        yield {
            place: written(cell.value, cell.number_format or "")
            for place, cell in enumerate(cells)
            if cell.value not in (None, "") and cell.data_type != "e"
        }


class _Once(dict[int, int]):
    """A table of which sector follows which, that leads to each only once."""

    def __getitem__(self, sector: int) -> int:
        return self.pop(sector)


def xls(file: File) -> Book:
    import xlrd.compdoc

    log = io.StringIO()
    container = xlrd.compdoc.CompDoc(file.content, log)
    container.SSAT = _Once(enumerate(container.SSAT))  # xlrd would follow a loop here for ever
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    book = xlrd.open_workbook(
        file_contents=stream, logfile=log, formatting_info=True, ragged_rows=True
    )
    return Book(
        "Excel 97 workbook",
        {each.name: partial(_xls_rows, book, each) for each in book.sheets()},
        {each.name for each in book.sheets() if each.visibility},
    )


def _xls_rows(book: Any, sheet: Any) -> Iterator[Row]:
    import xlrd

    def text(cell: Any) -> str:
        value, style = cell.value, book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 10**6:
            value = (
                timedelta(value) if value <= 1 else xlrd.xldate_as_datetime(value, book.datemode)
            )
        return written(value, getattr(style, "format_str", "") or "")

    for cells in sheet.get_rows():
        yield {
            place: text(cell)
            for place, cell in enumerate(cells)
            if cell.value != "" and cell.ctype != xlrd.XL_CELL_ERROR
        }
