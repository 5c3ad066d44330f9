"""Where each METAR starts and ends, among the headings, dates and forecasts of a text."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

_DATE = r"((?:19|20)\d\d)[-/,]?([01]\d)[-/,]?([0-3]\d)"
# Archives put the full time before a report: 201907142354, or KMRY,2019,07,14,23,54,
_PREFIX = re.compile(
    rf"(?:\w{{3,4}}[,\t])?{_DATE}[ T,]?\d\d[:,]?\d\d(?::\d\d)?(?:Z| UTC)?(?:[\s,;]+|$)"
)
_HEADING = re.compile(r"([A-Z]{2})[A-Z]{2}(?:\d\d)? [A-Z]{4} \d{6}(?: ([A-Z]{3}))?")
_START = re.compile(
    r"(?:(?:METAR|SPECI|TAF|TTF|AMD|COR|RTD) )*(?P<station>[A-Z][A-Z0-9]{2,3}) "
    r"(?:COR )?(?P<time>\d{6})Z?(?: |$)"
)
_OTHER = re.compile(r"(METAR|SPECI|TAF)\b|[A-Z0-9]{3,4} (NIL|S[AP] \d{4})\b")  # also the old SAO
_FILLER = re.compile(r"\d{3,5}|ZCZC.*|NNNN|(METAR|SPECI|TAF)( COR| AMD)?( \d{6}Z?)?|MTR\w{3}")
_FORECAST = re.compile(r"(AMD |COR )?(\d{4}/\d{4}|\d{6}) ")  # its period of validity
_NIL = re.compile(r"(AUTO |COR )?\b(NIL|FINO)\b")
_WIND = re.compile(r"\b(\d{3}|VRB)\d\d(G\d\d)?(KT|MPS)\b|\b[AQ]\d{4}\b")


@dataclass
class Report:
    line: int
    station: str
    time: str  # DDHHMM
    text: str  # what follows the time
    corrected: bool
    near: date | None  # a date that the file gives with it


@dataclass
class Bulletins:
    reports: list[Report] = field(default_factory=list)
    dropped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # lines
    dates: list[date] = field(default_factory=list)  # all that the text gives


def holds_reports(text: str) -> bool:
    """Whether reports start its lines, other than as the first column of a table."""
    lines = (_PREFIX.sub("", _tidy(line), 1) for line in text.split("\n"))
    starts = [line for line in lines if _START.match(line) and _WIND.search(line)]
    return 2 * sum(bool(re.search(r"[,;|\t].*[,;|\t]", line)) for line in starts) < len(starts)


def date_in(text: str) -> date | None:
    match = re.search(rf"(?<!\d){_DATE}", text)
    try:
        return date(*map(int, match.groups())) if match else None
    except ValueError:
        return None


def split(text: str) -> Bulletins:
    """A report runs to its =, or to whatever else starts a line."""
    found = Bulletins()
    drafts: list[tuple[int, list[str], str, bool, date | None]] = []
    draft: list[str] | None = None
    near, kind, corrected = None, "SA", False
    for number, line in enumerate(text.split("\n"), 1):
        for piece in re.split(r"([=\x01\x03\x1e])", line):
            if piece in ("=", "\x1e", "\x01", "\x03"):
                draft = None
                kind, corrected = (kind, corrected) if piece in "=\x1e" else ("SA", False)
                continue
            piece = _tidy(piece)
            if prefix := _PREFIX.match(piece):
                draft, near, piece = None, date_in(prefix[0]), piece[prefix.end() :]
                found.dates += filter(None, [near])
            if heading := _HEADING.fullmatch(piece):
                draft, kind, corrected = None, heading[1], (heading[2] or "").startswith("CC")
            elif piece.startswith("#") or (not drafts and _is_title(piece)):
                draft = None
                found.dates += filter(None, [date_in(piece)])
            elif draft is not None and not (_START.match(piece) or _OTHER.match(piece)):
                draft.append(piece)
            elif _FILLER.fullmatch(piece):
                draft, kind = None, "FT" if piece.startswith("TAF") else kind
            elif piece:
                drafts.append((number, draft := [piece], kind, corrected, near))
                near = None
    for number, pieces, kind, corrected, near in drafts:
        whole = " ".join(" ".join(pieces).split())
        start = _START.match(whole)
        if why := _fault(whole, start, kind):
            found.dropped[why].append(number)
        elif start:
            rest = whole[start.end() :]
            corrected |= bool(re.search(r"\b(COR|CC[A-Z])\b", whole.partition(" RMK")[0]))
            found.reports.append(
                Report(number, start["station"], start["time"], rest, corrected, near)
            )
    return found


def _fault(text: str, start: re.Match[str] | None, kind: str) -> str:
    """Why it is not an observation, or ''."""
    rest = text[start.end() :] if start else ""
    observed = kind in ("SA", "SP") or text.startswith(("METAR", "SPECI"))
    if not observed or text.startswith("TAF") or _FORECAST.match(rest):
        return "of another kind, such as a forecast"
    if _NIL.match(rest) if start else _NIL.search(text):
        return "marked NIL"
    return "" if start else "that cannot be read as METAR"


def _is_title(text: str) -> bool:
    return not (_START.match(text) or _OTHER.match(text)) and bool(date_in(text))


def _tidy(text: str) -> str:
    """Without control characters, or the quotes and empty cells that a spreadsheet adds."""
    return re.sub(r"[\x00-\x08\x0b-\x1f \xa0]+", " ", text).strip(' \t",;').upper()
