"""Calendar dates as people spell them, and whether the day or the month comes first."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from unicodedata import normalize

import numpy as np
from dateutil import parser

from interp.errors import InputError
from interp.formats.options import DATE_ORDERS

_NUMERIC = re.compile(
    r"(\d{1,4}) ?[-/. 年] ?(\d\d?) ?[-/. 月] ?(\d{1,4})[.日]?|(\d{4})(\d\d)(\d\d)"
)
_MONTH = re.compile(r"(\d{4})[-/](\d\d?)")
_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_TRIES = 200  # if this many spellings are not dates, the rest are not tried


def days(texts: Sequence[str], order: str = "") -> np.ndarray:
    """Each text as a datetime64, or NaT. One order of day, month and year holds for all."""
    texts = [normalize("NFKC", text[:60]).strip(" ,") for text in texts]
    matches = [_NUMERIC.fullmatch(text) for text in texts]
    fields = [match and tuple(filter(None, match.groups())) for match in matches]
    order = order or _order({each: text for each, text in zip(fields, texts, strict=True) if each})
    found, failures = [], 0
    for text, each in zip(texts, fields, strict=True):
        day = _numeric(each, order) if each else _worded(text) if failures < _TRIES else None
        failures += day is None and not each
        found.append(day)
    return np.array(found, "datetime64[D]")


def order_of(pattern: str) -> str:
    """The order in a pattern such as dd/mm/yyyy; '' if it is none."""
    match = re.match(r"(d+|m+|y+|j+|t+)[-/. ]?(d+|m+)[-/. ]?(d+|y+|j+|t+)", pattern.lower())
    order = "".join(part[0] for part in match.groups()) if match else ""
    return order if order in DATE_ORDERS else ""


def _order(spelled: dict[tuple[str, ...], str]) -> str:
    """The only order that fits all the dates that do not start with a full year."""
    open_ones = [fields for fields in spelled if len(fields[0]) < 3]
    readings = {order: [_numeric(each, order) for each in open_ones] for order in DATE_ORDERS}
    soon = date.today() + timedelta(days=366)
    if any(day and day > soon for day in readings["ymd"]):  # 31/01/24 is not in 2031
        del readings["ymd"]
    possible = [any(days) for days in zip(*readings.values(), strict=True)]
    fitting = [order for order, days in readings.items() if list(map(bool, days)) == possible]
    if not fitting:
        examples = {
            order: spelled[fields]
            for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
            for fields, day in zip(open_ones, readings[other], strict=True)
            if not day and _numeric(fields, order)
        }
        raise InputError(
            f"its dates are in more than one order ({', '.join(examples.values())}). Write them "
            "all alike, or keep those of one order with --date-order."
        )
    for i, fields in enumerate(open_ones):
        if len({readings[order][i] for order in fitting}) > 1:
            ways = " or ".join(f"{readings[order][i]} ({_WORDS[order]})" for order in fitting)
            raise InputError(
                f"the date {spelled[fields]!r} could be {ways}. "
                f"Say which with --date-order {' or '.join(fitting)}."
            )
    return fitting[0]


def _numeric(fields: tuple[str, ...], order: str) -> date | None:
    parts = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
    if len(parts["y"]) not in (2, 4):
        return None
    try:
        return date(full_year(int(parts["y"])), int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None


def full_year(year: int) -> int:
    """Two digits are the latest such year that is not beyond next year."""
    latest = date.today().year + 1
    return year if year >= 100 else latest - (latest - year) % 100


def _worded(text: str) -> date | None:
    """A date with the name of its month; or a month alone, which is its first day."""
    if match := _MONTH.fullmatch(text):
        return _numeric((*match.groups(), "1"), "ymd")
    if not re.search("[A-Za-z]{3}", text):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of a word that it takes for a time zone
            # What the text leaves out comes from the default, so two defaults give it away.
            first, second = (
                parser.parse(text, default=default, dayfirst=True)
                for default in (datetime(1904, 1, 1), datetime(1908, 3, 3, 3))
            )
    except (ValueError, OverflowError, ArithmeticError, Warning):
        return None
    if first.date() != second.date() or first.hour == second.hour:
        return None
    year = first.year if str(first.year) in text else full_year(first.year % 100)
    return _numeric((str(year), str(first.month), str(first.day)), "ymd")
