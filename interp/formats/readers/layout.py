"""Where the table is in a text file: its delimiter, its header, its units row and its first row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

from interp import units
from interp.formats.file import File
from interp.formats.sheets.cells import is_missing, looks_numeric, plain
from interp.formats.sheets.columns import AXES, PARTS, Column, has_position

_DELIMITERS = (";", "\t", "|", ",", " ")  # in order of precedence: a comma may mark decimals
_LOOK_AHEAD = 100  # lines that are not comments
_FARTHEST = 100_000  # lines among which they are sought
_LONGEST = 2**18  # bytes of a line that are looked at
_TIME_PARTS = {name for names in PARTS.values() for name in names}


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: list[Column]
    named: bool  # the file has a header
    above: list[str]  # the lines above the table
    start: int  # the index of the line after the header and the units
    sample: list[list[str]]  # the first rows


def layout(file: File) -> Layout:
    lines: list[str] = []
    plain_lines: list[int] = []
    comments: list[int] = []
    for i, raw in enumerate(islice(io.BytesIO(file.utf8), _FARTHEST)):
        lines.append(line := raw[:_LONGEST].decode(errors="ignore").rstrip("\n"))
        if line.strip(' \t,;|"'):
            (comments if is_comment(line) else plain_lines).append(i)
        if len(plain_lines) == _LOOK_AHEAD:
            break
    if not plain_lines:
        raise file.error("it is empty. Give a header row and at least one row of readings.")
    # The header may be a comment, as NumPy and NDBC write it.
    comments = [i for i in comments if i < plain_lines[-1]][-_LOOK_AHEAD:]
    tables = [
        {
            i: split(lines[i].lstrip("#%/ " if i in comments else ""), each)
            for i in sorted(plain_lines + comments)
        }
        for each in _DELIMITERS
    ]
    scores = [
        _score(rows, plain_lines, each) for rows, each in zip(tables, _DELIMITERS, strict=True)
    ]
    best = max(range(len(scores)), key=lambda i: scores[i][0])
    rows, (_, width, header) = tables[best], scores[best]
    if header is None:
        start = next(i for i in plain_lines if len(rows[i]) == width and _is_data(rows[i], width))
        columns = [Column(i, f"#{i + 1}", "", "") for i in range(width)]
    else:
        columns, start = [Column.of(i, cell) for i, cell in enumerate(rows[header])], header + 1
        under = next((i for i in rows if i > header), None)
        if under is not None and _is_units_row(columns, rows[under], under in comments):
            pairs = zip(columns, [*rows[under], *[""] * len(columns)], strict=False)
            columns, start = [_with_unit(*pair) for pair in pairs], under + 1
    sample = [rows[i] for i in plain_lines if i >= start]
    above = lines[: start if header is None else header]
    return Layout(_DELIMITERS[best], columns, header is not None, above, start, sample)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().expandtabs(1)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')[:4].upper()
    return start.startswith(("#", "%", "//")) and not start.startswith(("#N/A", "///"))


def _score(
    rows: dict[int, list[str]], plain_lines: list[int], delimiter: str
) -> tuple[tuple[float, ...], int, int | None]:
    """How well a delimiter makes a table; the table's width; and the line of its header."""
    later = plain_lines[len(plain_lines) // 3 :]  # titles come first
    widths = Counter(len(rows[i]) for i in later)
    width = max(widths, key=lambda each: (widths[each], each))
    steady = widths[width] / len(later) if width > 1 else 0
    claims = {
        i: (has_position(cells), _roles(cells), i in plain_lines)
        for i, cells in rows.items()
        if _is_wordy(cells) and (len(cells) == width or (delimiter != " " and has_position(cells)))
    }
    # Under the first row of numbers, a row of words is a reading or a footer.
    first = next((i for i in plain_lines if len(rows[i]) == width and _is_full(rows[i])), None)
    claims = {
        i: claim
        for i, claim in claims.items()
        if (claim[1] or claim[2]) and (claim[0] or first is None or i <= first)
    }
    header = max(claims, key=claims.__getitem__, default=None)
    if header is not None and not claims[header][1]:  # no name is known: the fullest row of words
        words = [i for i in claims if not any(map(_is_number, rows[i]))]
        header = max(words, key=lambda i: sum(map(bool, rows[i])), default=None)
    placed, roles, _ = claims[header] if header is not None else (False, 0, False)
    numbers = sum(sum(map(_is_number, rows[i])) for i in later)
    cells = max(1, sum(sum(map(bool, rows[i])) for i in later))
    clean = 1.0 if header is not None and roles else round(numbers / cells, 1)
    return (placed, roles, round(steady * clean, 1), steady), width, header


def _is_number(cell: str) -> bool:
    return looks_numeric(plain(cell))


def _is_wordy(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and (
        has_position(cells) or 2 * sum(map(_is_number, filled)) < len(filled) or _roles(cells) > 0
    )


def _is_full(cells: list[str]) -> bool:
    """A row of readings, not a title that a spreadsheet padded."""
    return (
        any(map(_is_number, cells)) and 2 * sum(map(bool, cells)) > len(cells) and not _roles(cells)
    )


def _is_data(cells: list[str], width: int) -> bool:
    return width < 2 or sum(map(bool, cells)) > 1 or len(cells) == width


def _roles(cells: Iterable[str]) -> int:
    columns = [Column.of(0, cell) for cell in cells if not cell[:1].isdigit()]
    parts = {column.key for column in columns} & _TIME_PARTS
    return len({column.role for column in columns} - {""}) + len(parts) * (len(parts) > 2)


def _is_units_row(columns: list[Column], cells: list[str], commented: bool) -> bool:
    """Whether the row under the header gives units: it has no digits where a report has them."""
    if len(cells) > len(columns) or (len(cells) < len(columns) and (commented or len(cells) < 2)):
        return False
    if any(_is_number(cell) and cell != "1" for cell in cells):
        return False
    placing = (*AXES, "time", "date")
    places = [cell for cell, each in zip(cells, columns, strict=False) if each.role in placing]
    if any(re.match(r"\W*[NSEW]?\W*\d", cell) for cell in places):
        return False
    words = [cell.strip("#()[] ") for cell in cells if not is_missing(cell) or cell == "m"]
    return any(
        units.is_usual(word) or re.match(r"(?i)deg|°|utc|yr$", word)
        for word in words
        if word != "1"
    ) or (
        bool(places)
        and not commented
        and len(words) > 1
        and "1" not in words
        and any(c.role in AXES for c in columns)
    )


def _with_unit(column: Column, cell: str) -> Column:
    """The unit from the units row, unless the heading has its own."""
    unit = cell.strip("#()[] ")
    given = unit in ("m", "mm") or not is_missing(unit)
    return replace(column, unit=unit) if given and not column.unit else column
