"""Time zones, as offsets, abbreviations or names in the tz database."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from interp.errors import InputError

# Hours east of Greenwich. Some abbreviations are in use in several places.
_HOURS: dict[str, tuple[float, ...]] = {
    name: hours
    for names, hours in {
        "z ut utc gmt wet zulu": (0,),
        "cet mez west wat": (1,),
        "cest mesz eet sast cat": (2,),
        "eest msk eat": (3,),
        "bst": (1, 6),
        "ist": (1, 2, 5.5),
        "pkt": (5,),
        "ict wib": (7,),
        "awst hkt sgt pht wita": (8,),
        "jst kst wit": (9,),
        "acst": (9.5,),
        "acdt": (10.5,),
        "aest chst": (10,),
        "aedt": (11,),
        "nzst": (12,),
        "nzdt": (13,),
        "ndt": (-2.5,),
        "adt brt art": (-3,),
        "nst": (-3.5,),
        "ast": (-4, 3),
        "edt": (-4, 11),
        "est": (-5, 10),
        "cdt": (-5, 10.5),
        "cst": (-6, 8),
        "mdt": (-6,),
        "mst": (-7, 8),
        "pdt": (-7,),
        "pst": (-8, 8),
        "akdt": (-8,),
        "akst hdt": (-9,),
        "hst": (-10,),
        "sst": (-11, 8),
    }.items()
    for name in names.split()
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?):?([0-5]\d)?(?: ?\(?[a-z]{3,5}\)?)?")
_SOLAR = 3.5  # hours by which a clock may differ from the sun


def zone_of(name: str, lon: float | None = None) -> tzinfo:
    """The longitude of the stations tells the CST of Chicago from that of Beijing."""
    text = name.strip().lower().replace("−", "-")
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if hours := _HOURS.get(text):
        near = [each for each in hours if lon is not None and abs(each - lon / 15) < _SOLAR]
        if len(hours) > 1 and len(near) != 1:
            choices = " or ".join(f"UTC{each:+g}".replace(".5", ":30") for each in hours)
            raise InputError(f"{name} could be {choices}. Say which with --timezone.")
        return timezone(timedelta(hours=(near or hours)[0]))
    try:
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"the time zone {name!r} is not known. Give one with --timezone, "
            "as in Europe/Vienna or UTC-8."
        ) from None


def is_zone(name: str) -> bool:
    return name.lower() in _HOURS or bool(_OFFSET.fullmatch(name.lower()))


def standard_time(zone: tzinfo, year: int) -> tzinfo:
    """The zone without its summer time."""
    offsets = (zone.utcoffset(datetime(year, month, 15)) for month in (1, 7))
    return timezone(min(offset or timedelta() for offset in offsets))
