"""Where the table is in a text file: its delimiter, its header, its units row and its first row."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

from interp import units
from interp.formats.content import MAX_COLUMNS
from interp.formats.file import File
from interp.formats.sheets.cells import is_missing, looks_numeric, plain
from interp.formats.sheets.columns import AXES, PARTS, Column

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

    @property
    def fields(self) -> int:
        """How many a row has: one more than the columns if it ends with a delimiter."""
        return len(self.columns) + any(row[len(self.columns) :] == [""] for row in self.sample[:1])


def layout(file: File) -> Layout:
    lines, body, comments = _top(file)
    if not body:
        raise file.error(
            "it is empty, but for any comments. Give a header row and at least one row of readings."
        )
    table = max((_Table(lines, body, comments, each) for each in _DELIMITERS), key=_Table.merit)
    rows, header = table.rows, table.header
    if header is None:
        start = next(i for i in body if len(rows[i]) == table.width)
        columns = [Column(i, f"#{i + 1}", "", "") for i in range(table.width)]
    else:
        columns, start = [Column.of(i, cell) for i, cell in enumerate(rows[header])], header + 1
        under = min((i for i in rows if i > header), default=None)
        if under is not None and _is_units_row(columns, rows[under], under in comments):
            given = [*rows[under], *[""] * len(columns)]
            columns, start = list(map(_with_unit, columns, given)), under + 1
    sample = [rows[i] for i in body if i >= start]
    above = lines[: start if header is None else header]
    return Layout(table.delimiter, columns, header is not None, above, start, sample)


def _top(file: File) -> tuple[list[str], list[int], list[int]]:
    """The first lines; and which of them have content, and which are comments among those."""
    lines: list[str] = []
    body: list[int] = []
    comments: list[int] = []
    stream = io.BytesIO(file.utf8)
    for i, raw in enumerate(islice(stream, _FARTHEST)):
        lines.append(line := raw[:_LONGEST].decode(errors="ignore").rstrip("\n"))
        if line.strip(' \t,;|"'):
            (comments if is_comment(line) else body).append(i)
        if len(body) == _LOOK_AHEAD or (len(body) > 9 and stream.tell() > _LONGEST):
            break
    return lines, body, [i for i in comments if i < max(body, default=0)][-_LOOK_AHEAD:]


class _Table:
    """The first lines as one delimiter splits them."""

    def __init__(
        self, lines: list[str], body: list[int], comments: list[int], delimiter: str
    ) -> None:
        self.delimiter, self.body = delimiter, body
        self.rows = {i: split(lines[i], delimiter) for i in body}
        # The header may be a comment, as NumPy and NDBC write it.
        self.rows |= {i: split(lines[i].lstrip("#%/ "), delimiter) for i in comments}
        self.later = [self.rows[i] for i in body[len(body) // 3 :]]  # titles come first
        widths = Counter(map(len, self.later))
        self.width = max(widths, key=lambda width: (widths[width], width))
        self.steady = widths[self.width] / len(self.later) if self.width > 1 else 0
        first = body[0]  # R writes no heading over its row names
        if len(self.rows[first]) == self.width - 1 and all(lines[i][:1] == '"' for i in body):
            self.rows[first].insert(0, "")
        self.header = self._named() if self.width <= MAX_COLUMNS else None

    def merit(self) -> tuple[float, ...]:
        """Known names count most; then rows of one width that fall into numbers."""
        placed, roles = (False, 0) if self.header is None else _claim(self.rows[self.header])
        cells = [cell for row in self.later[:20] for cell in row[:50] if cell]
        numeric = 1 if roles else sum(map(_is_number, cells)) / max(1, len(cells))
        return placed, roles, round(self.steady * numeric, 1), self.steady

    def _named(self) -> int | None:
        """The line with the most known names, or else the fullest line of words."""
        rows = self.rows
        full = [i for i in sorted(rows) if len(rows[i]) == self.width]
        first = next((i for i in full if i in self.body and _is_reading(rows[i])), max(rows) + 1)
        above = [i for i in full if i < first and sum(map(bool, rows[i])) > 1]
        # With spaces, only its width tells a header from a title that speaks of lon and lat.
        wordy = (i for i in (full if self.delimiter == " " else sorted(rows)) if _is_wordy(rows[i]))
        placing = [i for i in wordy if len(rows[i]) <= MAX_COLUMNS and has_position(rows[i])]
        if named := placing or [i for i in above if _claim(rows[i])[1]]:
            return max(named, key=lambda i: (_claim(rows[i]), i in self.body))
        words = [i for i in above if i in self.body and not any(map(_is_number, rows[i]))]
        return max(words, key=lambda i: sum(map(bool, rows[i])), default=None)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().expandtabs(1)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    if line.startswith('"#"'):  # the heading of a column that counts the rows
        return False
    start = line.lstrip(' \t"')[:4].upper()
    return start.startswith(("#", "%", "//")) and not start.startswith(("#N/A", "///"))


def _is_number(cell: str) -> bool:
    return looks_numeric(plain(cell))


def _is_wordy(cells: list[str]) -> bool:
    return sum(cell[:1].isalpha() or cell[-1:].isalpha() for cell in cells) > 1


def _is_reading(cells: list[str]) -> bool:
    """Not a title that a spreadsheet padded, nor a header with stations' numbers in it."""
    if not any(map(_is_number, cells)) or 2 * sum(map(bool, cells)) <= len(cells):
        return False
    return _claim(cells)[1] < 2 and Column.of(0, cells[0]).role not in ("time", "date")


def has_position(cells: list[str]) -> bool:
    return _claim(cells)[0]


def _claim(cells: list[str]) -> tuple[bool, int]:
    """Whether these cells name a position, and how many roles they name."""
    columns = [Column.of(0, cell) for cell in cells if cell[:1] not in "+-.0123456789"]
    roles = {column.role for column in columns} - {""}
    parts = {column.key for column in columns} & _TIME_PARTS
    placed = {"lon", "lat"} <= roles or {"x", "y"} <= roles
    # More parts of a time count for no more: NDBC's row of units, yr mo dy hr mn, has the most.
    return placed, len(roles) + 3 * (len(parts) > 2)


def _is_units_row(columns: list[Column], cells: list[str], commented: bool) -> bool:
    """Whether the row under the header gives units: it has no digits where a report has them."""
    if len(cells) > len(columns) or (len(cells) < len(columns) and (commented or len(cells) < 2)):
        return False
    by_role = {column.role: cell for column, cell in zip(columns, cells, strict=False)}
    places = [by_role.get(role, "") for role in (*AXES, "time", "date")]
    words = [cell.strip("#()[] ") for cell in cells if cell != "1"]
    if any(map(_is_number, words)) or any(re.match(r"\W*[NSEW]?\W*\d", cell) for cell in places):
        return False
    words = [word for word in words if word == "m" or not is_missing(word)]
    if any(units.is_usual(word) or re.match(r"(?i)deg|°|utc|yr$", word) for word in words):
        return True
    # Unknown units, such as ppb. One word alone is a station that has not reported.
    named = bool(by_role.get("station")) and not any(by_role.get(axis) for axis in AXES)
    return bool(words) and not commented and not named and bool(by_role.keys() & {*AXES, "time"})


def _with_unit(column: Column, cell: str) -> Column:
    """The unit from the units row, unless the heading has its own."""
    unit = cell.strip("#()[] ")
    given = unit in ("m", "mm") or not is_missing(unit)
    return replace(column, unit=unit) if given and not column.unit else column
