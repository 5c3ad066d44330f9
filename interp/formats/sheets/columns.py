"""What a heading says: a name, a unit, and perhaps a role such as the time or the latitude."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from unicodedata import normalize

from interp import units
from interp.formats.sheets.cells import as_typed
from interp.variables import KNOWN

# Where several columns could play a role, the earlier name wins.
_NAMES = {
    "station": "station station_id stationid stid stn stn_id sid icao icao_id icaoid station_code "
    "station_number station_no station_abbr stations_id site_id site_no wmo wmo_id buoy buoy_id "
    "platform platform_id platform_code id station_name stationname name site site_name nome "
    "nombre nom estacion estacao stazione",
    "time": "time datetime date_time timestamp time_stamp valid valid_time observation_time "
    "obs_time obstime observed_at reference_timestamp zeit uhrzeit zeitstempel hora heure",
    "date": "date yyyymmdd obs_date observation_date datum mess_datum fecha",
    "zone": "timezone time_zone tz tz_cd",
    "lon": "lon longitude long lng longitud lange laenge langengrad",
    "lat": "lat latitude latitud breite breitengrad",
    "x": "x easting",
    "y": "y northing",
    "point": "wkt geometry geom the_geom",
    "elevation": "elevation elev altitude alt altitud hohe stationshoehe",
    "confidence": "confidence",
    "radius": "radius",
    "variable": "variable parameter param element quantity var",
    "unit": "unit units",
}
ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
# These are parts of a time only in company: alone, dd is a wind direction and mm is rain.
PARTS = {
    "year": ("year", "yyyy", "yy", "yr", "jahr"),
    "month": ("month", "mm", "mo", "mon", "monat"),
    "day": ("day", "dd", "dy", "tag"),
    "day_of_year": ("day_of_year", "doy", "jday", "yday"),
    "hour": ("hour", "hh", "hr", "hhmm", "stunde"),
    "minute": ("minute", "mm", "mn", "min", "mi"),
    "second": ("second", "ss", "sec"),
}
AXES = ("lon", "lat", "x", "y")

# Words that may stand beside a role's name, as in VL_LATITUDE or elev_ft. The second give a unit.
_DEGREES = "decimal dec va dd deg degree degrees dms wgs84 wgs 84 gps geo"
_BESIDE = {
    "station": ("dc", ""),
    "time": ("", "utc gmt z local lst ldt lt"),
    "date": ("", "utc gmt z local lst ldt lt"),
    "lon": (f"vl station stn site {_DEGREES}", "e east w west"),
    "lat": (f"vl station stn site {_DEGREES}", "n north s south"),
    "x": ("utm coord", "m km ft"),
    "y": ("utm coord", "m km ft"),
    "elevation": ("vl station stn site asl msl amsl", "m masl metres meters ft feet"),
}
_MEASURES = {name: variable.unit for name, variable in KNOWN.items()}
_MEASURES |= dict.fromkeys(("wind_speed", "wspd", "sea_water_speed", "current_speed"), "m s-1")
_MEASURES |= dict.fromkeys(("wind_from_direction", "wind_direction", "wind_dir", "wdir"), "degree")
_ZONE = r"[a-z]{1,2}[sd]t|[cewm]es?t"
_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # from their full-width forms


@dataclass(frozen=True)
class Column:
    position: int
    heading: str  # as the file has it
    name: str  # as it is understood; '' for a column that is left out
    unit: str

    @classmethod
    def of(cls, position: int, heading: str) -> "Column":
        heading = as_typed(heading.strip())
        return cls(position, heading, *_name_and_unit(heading))

    @property
    def key(self) -> str:
        return key(self.name)

    @property
    def role(self) -> str:
        """What its name alone suggests, or ''."""
        return ROLE_OF.get(_role_and_unit(self.name)[0], "")

    @property
    def rank(self) -> int:
        """Lower for a better claim to its role."""
        name = _role_and_unit(self.name)[0]
        return 2 * list(ROLE_OF).index(name) + (name != self.key)

    def called(self, heading: str) -> "Column":
        """With another name. It keeps its unit, unless the heading gives one."""
        name, unit = _name_and_unit("" if heading == "-" else heading)
        ending = re.search(r"[\s_/]([^\s_/]+|[mk]+[_/][sh])$", self.heading, re.IGNORECASE)
        given = ending[1].replace("_", "/") if ending else ""  # as in temp_f
        implied = given * (given != "1" and units.is_usual(given, _MEASURES.get(key(name), "?")))
        return replace(self, name=name, unit=unit or self.unit or implied)

    def answers_to(self, name: str) -> bool:
        """By its place, as #3; by its heading, with or without the unit; or by its name."""
        own = self.heading, _name_and_unit(self.heading)[0], self.name, f"#{self.position + 1}"
        return key(name) in map(key, filter(None, own))


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its letter case, and with underscores between its words."""
    return re.sub(r"[\s\-]+", "_", normalize("NFKC", name).strip().lower())


@lru_cache(maxsize=4096)
def _name_and_unit(heading: str) -> tuple[str, str]:
    text = heading[:500].translate(_BRACKETS)
    if match := re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", text):
        return match[1], match[2].strip()
    if match := re.fullmatch(r"(?i)(.*?(?:time|date))[\s,_]+((?:UTC|GMT) ?[+-][\d:]+)", text):
        return match[1], match[2]
    for name, fixed in _MEASURES.items():  # as in air_temperature_degF
        words = name.replace("_", r"[\s_-]+")
        match = re.fullmatch(rf"({words})[\s_,/:]+(?:in[\s_])?(.+)", text, re.IGNORECASE)
        if match and match[2] != "1" and units.is_usual(match[2], fixed):
            return match[1], match[2]
    return heading, _role_and_unit(text)[1]


@lru_cache(maxsize=4096)
def _role_and_unit(name: str) -> tuple[str, str]:
    """The name that a role is known by, without the words beside it; and a unit among those."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:60]).lower()
    words = re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", normalize("NFKD", spaced)))
    if key(name) in ROLE_OF:
        return key(name), ""
    if "_".join(words) in ROLE_OF and not re.search(r"[/:]\W*$|^\W*/", name):
        return "_".join(words), ""
    for role, (idle, measures) in _BESIDE.items():
        unit = [word for word in words if word in measures.split()]
        if role in ("time", "date"):
            unit += [word for word in words if re.fullmatch(_ZONE, word) and word not in unit]
        rest = "_".join(word for word in words if word not in [*idle.split(), *unit])
        if ROLE_OF.get(rest) == role and len(unit) <= 1:
            return rest, "".join(unit)
    return "", ""
