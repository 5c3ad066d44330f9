"""Raw METAR and SPECI reports. python-metar decodes their groups."""

import re
import warnings
from math import isnan, nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from metar.Metar import Metar

from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.networks import airports
from interp.formats.networks.glossary import AIR, DEW, DIRECTION, GUST, PRESSURE, RAIN, SPEED
from interp.formats.readers import bulletins
from interp.formats.readers.months import dates_of
from interp.formats.sheets.sheet import Sheet

_LONGEST = 1000  # characters; no true report is as long
# The parser lets a later group replace an earlier one, so it is given only what was observed:
# not a trend, nor the forecast that follows a military colour state.
_UNOBSERVED = re.compile(
    r" (RMKS?|TEMPO|BECMG|NOSIG|INTER|FCST|PROB\d\d|FM\d{4,6}|(BLACK)?(BLU|WHT|GRN|YLO|AMB|RED))"
    r"(?![A-Z])|(?<= [AQ]\d{4}) (?![AQ]\d{4}|M?\d\d/)"
)
# It would guess at slashes for a visibility, a wind with no unit and half a temperature; and
# recent weather that is out of place hides the groups after it.
_DOUBTFUL = re.compile(r"/+(SM|NDV)?|(\d{3}|VRB)\d{2,3}(G\d+)?|M?\d/M?\d*|M?\d\d/M?\d|RE\w+")
_REMARKS = re.compile(r"(?<= )(?:SLP\d{3}|T(?:[01]\d{3}){1,2}|P\d{4})(?=[ /]|$)")
_ROUNDING = 1.5  # degC by which the tenths in the remarks may differ from the whole degrees


class _Weather(NamedTuple):
    air: float
    dew: float
    pressure: float
    direction: float
    speed: float
    gust: float
    rain: float
    altimeter: float
    visibility: float


_HEADINGS = (
    f"{AIR} (degC)",
    f"{DEW} (degC)",
    f"{PRESSURE} (hPa)",
    f"{DIRECTION} (degrees)",
    f"{SPEED} (kt)",
    f"{GUST} (kt)",
    f"{RAIN} (in)",
    "altimeter (hPa)",
    "visibility (m)",
)


def recognises(file: File) -> bool:
    return bulletins.holds_reports(file.head)


def read(file: File) -> Sheet:
    check_size(file.utf8.count(b"\n"), len(_HEADINGS), file.name)
    found = bulletins.split(file.text)
    if not found.reports:
        raise file.error("it holds forecasts or empty reports, but no METAR. Give observations.")
    reports = pd.DataFrame(map(vars, found.reports))
    codes, texts = pd.factorize(reports.text.str[:_LONGEST])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of each group that the parser passes over
        weather = np.array([_decode(text) for text in texts])[codes]
    times = dates_of(file, found) + _times_of_day(reports.time.astype(int).to_numpy() % 10000)
    table = {"station": reports.station, "time (UTC)": times, "METAR": reports.text}
    table |= dict(zip(_HEADINGS, weather.T, strict=True))
    sheet = Sheet.of(file, "raw METAR", table, "line", reports.line)
    filled = np.isfinite(weather).sum(axis=1)
    found.dropped["that cannot be read as METAR"] += list(reports.line[filled == 0])
    for why, lines in found.dropped.items():
        sheet.count_lines("report", why, sorted(lines))
    # Of a station's reports for one time, a correction counts; else the fullest; else the last.
    ranked = reports.assign(time=times, filled=filled)[filled > 0]
    ranked = ranked.sort_values(["corrected", "filled", "line"])
    repeats = ranked.duplicated(["station", "time"], keep="last") & ranked.time.notna()
    sheet.count_lines("report", "sent again or corrected", sorted(ranked.line[repeats]))
    sheet.take(np.sort(ranked.index[~repeats]))
    airports.variable_winds(sheet)
    airports.dry_hours(sheet, "METAR")
    sheet.call(sheet.columns[2], "")
    return sheet


def _times_of_day(clocks: np.ndarray) -> np.ndarray:
    hours, minutes = np.divmod(clocks, 100)
    spans = (60 * hours + minutes).astype("timedelta64[m]")
    return np.where((clocks <= 2400) & (minutes < 60), spans, np.timedelta64("NaT", "m"))


def _decode(text: str) -> _Weather:
    observed = _UNOBSERVED.split(f" {text}", maxsplit=1)[0]
    body = _parsed([group for group in observed.split() if not _DOUBTFUL.fullmatch(group)])
    remarks = _parsed(["RMK", *_REMARKS.findall(f" {text}")])
    altimeter = _value(body.press, "HPA") if re.search(r" [AQ]\d{4}", observed) else nan
    return _Weather(
        _finer(_value(body.temp, "C"), _value(remarks.temp, "C")),
        _finer(_value(body.dewpt, "C"), _value(remarks.dewpt, "C")),
        _sea_level(_value(remarks.press_sea_level, "HPA"), altimeter),
        _value(body.wind_dir),
        _value(body.wind_speed, "KT"),
        _value(body.wind_gust, "KT"),
        _value(remarks.precip_1hr, "IN"),
        round(altimeter, 1),
        round(_value(body.vis, "M"), 0),
    )


def _parsed(groups: list[str]) -> Metar:
    """The parser needs a station and a time, but those are settled elsewhere."""
    return Metar(" ".join(["XXXX 010000Z", *groups]), month=1, year=2000, strict=False)


def _value(quantity: Any, *unit: str) -> float:
    return nan if quantity is None else round(quantity.value(*unit), 4)


def _finer(whole: float, tenths: float) -> float:
    return whole if isnan(tenths) or abs(tenths - whole) > _ROUNDING else tenths


def _sea_level(pressure: float, altimeter: float) -> float:
    """SLP520 is 952.0 or 1052.0 hPa, whichever is nearer the altimeter setting."""
    if not 900 < altimeter < 1100 or isnan(pressure):
        return pressure
    return round(pressure + 100 * round((altimeter - pressure) / 100), 1)
