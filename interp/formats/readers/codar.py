"""Total current vectors from HF radar, in CODAR's LLUV tables."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.networks import glossary
from interp.formats.sheets.cells import floats
from interp.formats.sheets.sheet import Sheet

_EAST, _NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"
_GLOSSARY = {
    "lond": ("lon", ""),
    "latd": ("lat", ""),
    "velu": (_EAST, "cm/s"),
    "velv": (_NORTH, "cm/s"),
    "uqal": (f"{_EAST}_error", "cm/s"),
    "vqal": (f"{_NORTH}_error", "cm/s"),
    "velo": ("sea_water_speed", "cm/s"),
}
_FIRST = ("LOND", "LATD", "VELU", "VELV")  # the columns of a table that does not name them
_CODES = r"vflg|head|cqal|[xy]dst|rnge|bear|s\d+cn|grd[nxy]"
_NOT_CALCULABLE = 999
# The bits of VFLG for a disabled grid point, a speed over the limit, a point out of bounds,
# radials that are too nearly parallel, and a hidden vector.
_REJECTED = 1 | 32 | 128 | 256 | 512
_KEY = re.compile(r"%(\w+):(.*)")

Keys = dict[str, str]  # by their names in lower case
Table = tuple[Keys, dict[int, list[str]]]  # the keys in force, and the fields of each line


def recognises(file: File) -> bool:
    return bool(re.search(r"(?im)^[ \t]*%(FileType|TableType): *LLUV", file.head))


def read(file: File) -> Sheet:
    check_size(file.utf8.count(b"\n"), 1, file.name)
    frames, short = [], []
    for keys, rows in _tables(file):
        _require_totals(file, keys)
        frames.append(_vectors(file, keys, rows))
        short += sorted(rows.keys() - set(frames[-1].index))
    if not frames:
        raise file.error("it holds no vectors. Give the totals of another hour.")
    whole = pd.concat(frames)
    sheet = Sheet.of(file, "CODAR totals", dict(whole.items()), "line", whole.index)
    sheet.count_lines("row", "with the wrong number of fields", short)
    if flags := sheet.find("VFLG"):
        bits = np.nan_to_num(sheet.numbers(flags)).clip(0, 2**31).astype(int)
        sheet.keep(bits & _REJECTED == 0, "that the radar's own flags reject")
    glossary.define(sheet, _GLOSSARY)
    glossary.leave_out(sheet, _CODES)
    return sheet


def _tables(file: File) -> Iterator[Table]:
    """The tables of vectors. The others, as of the sites, have a % before each row."""
    keys: Keys = {}
    rows: dict[int, list[str]] = {}
    for number, line in enumerate([*file.text.split("\n"), "%End:"], 1):
        if key := _KEY.match(line := line.strip()):
            if rows and keys.get("tabletype", "LLUV").upper().startswith("LLUV"):
                yield dict(keys), rows
            rows = {}
            keys[key[1].lower()] = key[2].partition("%%")[0].strip()
        elif line and not line.startswith("%") and "tablestart" in keys:
            rows[number] = line.partition("%")[0].split()


def _require_totals(file: File, keys: Keys) -> None:
    kind = f"{keys.get('filetype', '')} {keys.get('tabletype', '')}"
    if re.search(r"(?i)\b(rdl|elp)", kind):
        raise file.error(
            "it holds radials, which are only the part of the current along one radar's beam. "
            "Give the totals (.tuv) that are combined from several sites."
        )


def _vectors(file: File, keys: Keys, rows: dict[int, list[str]]) -> pd.DataFrame:
    """A table's whole rows by their lines, with speeds in cm/s."""
    names = keys.get("tablecolumntypes", "").upper().split()
    if not names:
        names, rows = list(_FIRST), {line: fields[:4] for line, fields in rows.items()}
    if not set(_FIRST) <= set(names) or len(set(names)) < len(names):
        raise file.error(f"%TableColumnTypes must name each of {' '.join(_FIRST)}, and none twice.")
    check_size(len(rows), len(names), file.name)
    promised = keys.get("tablerows", "")
    if re.fullmatch("[0-9]{1,9}", promised) and int(promised) > len(rows):
        file.notes.append(
            f"The table has {counted(len(rows), 'row')} of {int(promised):,}: it was cut short."
        )
    whole = {line: fields for line, fields in rows.items() if len(fields) == len(names)}
    numbers = floats([field for fields in whole.values() for field in fields])
    table = pd.DataFrame(numbers.reshape(-1, len(names)), list(whole), names)
    errors = table.columns.intersection(["UQAL", "VQAL"])
    table[errors] = table[errors].where((table[errors] > 0) & (table[errors] != _NOT_CALCULABLE))
    speeds = table.columns.intersection(["VELU", "VELV", "VELO", *errors])
    table[speeds] *= _centimetres_a_second(file, keys)
    table["time (UTC)"] = _time(file, keys)
    return table


def _centimetres_a_second(file: File, keys: Keys) -> float:
    """%UVUnits gives a label, and the factor that makes m/s."""
    factor = _number_after_label(keys.get("uvunits", '"cm/s" 0.01'))
    if not 0 < factor < 1000:
        raise file.error('cannot read %UVUnits. Write it like "cm/s" 0.01.')
    return 100 * factor


def _time(file: File, keys: Keys) -> datetime:
    """%TimeZone gives a label, and the hours by which %TimeStamp is ahead of UTC."""
    hours = _number_after_label(keys.get("timezone", '"UTC" 0'))
    if not abs(hours) <= 14:
        raise file.error('cannot read %TimeZone. Write it like "UTC" +0.000 0.')
    if "timezone" not in keys:
        file.notes.append("Took %TimeStamp to be UTC, as there is no %TimeZone.")
    try:
        stamp = datetime.strptime(keys.get("timestamp", ""), "%Y %m %d %H %M %S")
        return stamp - timedelta(hours=hours)
    except (ValueError, OverflowError):
        raise file.error("cannot read %TimeStamp. Write it like 2024 07 01  01 00 00.") from None


def _number_after_label(value: str) -> float:
    match = re.match(r'(?:"[^"]*"|\S+)\s+(\S+)', value)
    return float(floats([match[1] if match else ""])[0])
