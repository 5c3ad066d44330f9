"""A workbook's cells as text that can be read in only one way."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

Row = dict[int, str]  # the cells that are not empty, by their columns


class Book(NamedTuple):
    format: str
    sheets: dict[str, Callable[[], Iterator[Row]]]  # each gives its rows, the empty ones too
    hidden: set[str]


class Percent(str):
    """A number that is shown as a percentage, and so was multiplied by 100."""


def written(value: Any, style: str = "") -> str:
    """`style` is the cell's number format, such as 00000 or 0.0%."""
    if isinstance(value, datetime):
        if value.year <= 1900 and not re.search("[dy]", _codes(style)):  # 24:00 is day 1
            return written(value - datetime(1899, 12, 31))
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, time):
        return written(datetime.combine(datetime.min, value) - datetime.min)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    codes = _codes(style)
    if "%" in codes:
        return Percent(_number(100 * value))
    return _number(value).zfill(len(codes) if set(codes) == {"0"} else 0)


def _number(value: float) -> str:
    """In a spreadsheet's 15 digits. Three decimals get a fourth, or they could be thousands."""
    text = f"{value:.15g}"
    return text + "0" * (text[-4:-3] == "." and "e" not in text)


@lru_cache(maxsize=256)
def _codes(style: str) -> str:
    """A number format for positive numbers, without its literal text and colours."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", style[:255]).split(";")[0].lower()
