"""Which variables of a CF file say who, where and when (CF chapters 4, 5 and 9)."""

import json
import re
from collections.abc import Callable, Iterable

import numpy as np

from interp.formats.readers.netcdf.dataset import Array, Dataset
from interp.formats.sheets.columns import Column

_STANDARD = {
    "station": "timeseries_id trajectory_id platform_id station_id platform_name profile_id",
    "time": "time",
    "lon": "longitude",
    "lat": "latitude",
    "x": "projection_x_coordinate",
    "y": "projection_y_coordinate",
    "elevation": "altitude height_above_mean_sea_level surface_altitude depth height "
    "height_above_reference_ellipsoid geopotential_height",
}
_UNITS = {"lon": r"degrees?_?e(ast)?", "lat": r"degrees?_?n(orth)?", "time": r".* since .*"}
_GLOBAL_NAMES = ("station", "station_id", "platform_code", "wmo_platform_code", "station_name")
_LENGTH = r"([kc]?m|gpm|masl|(kilo|centi)?met(er|re)s?|ft|feet|foot)"
_DECIBARS = r"d(eci)?bars?"


class Coordinates:
    """`by_role` has the candidates for each role, from the likeliest."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, arrays = dataset, dataset.arrays.values()
        self._declared = {name for each in arrays for name in each.says("coordinates").split()}
        self._declared |= {each.name for each in arrays if each.axes == (each.name,)}
        self._bounds = {each.says(key) for each in arrays for key in ("bounds", "climatology")}
        self.by_role = {role: self._candidates(role) for role in _STANDARD}
        for axis in "lon", "lat":
            self.by_role[axis] = self.by_role[axis] or self._global_position(axis)
        self.by_role["station"] = self.by_role["station"] or self._global_name()
        pairs = (pair for pair in (("lon", "lat"), ("x", "y")) if all(map(self.by_role.get, pair)))
        self.axes: tuple[str, ...] = next(pairs, ())

    def _candidates(self, role: str) -> list[Array]:
        claims = {
            array: claim
            for array in self.dataset.arrays.values()
            if array.name not in self._bounds and any(claim := self._claim(array, role))
        }
        return sorted(claims, key=claims.__getitem__, reverse=True)

    def _claim(self, array: Array, role: str) -> tuple[int, ...]:
        """By its standard name, its place among the coordinates, its name and its attributes."""
        names, own = _STANDARD[role].split()[::-1], Column.of(0, array.name)
        said = array.says("cf_role") or array.says("standard_name")
        standard = names.index(said) + 1 if said in names else 0
        named = 1000 - own.rank if own.role == role or (role, own.role) == ("time", "date") else 0
        marked = role in _UNITS and bool(re.fullmatch(_UNITS[role], array.unit.lower()))
        declared = array.name in self._declared or bool(array.says("axis"))
        if role == "station":  # a name is better than the numbers along a dimension
            counted = not array.is_text and array.axes == (array.name,)
            return (bool(standard or named) and not counted, standard, named)
        if role == "elevation":
            if array.is_text or not (is_length(array) or is_sea_pressure(array)):
                return ()
            marked = bool(array.says("positive")) or array.says("axis").upper() == "Z"
            marked |= declared and own.key in ("depth", "height")
            if said in ("depth", "geopotential_height") and not (declared or marked):
                standard *= said != "depth" and self._has_pressure_levels()  # or it is a reading
            if is_sea_pressure(array):
                return (0, 0, 0, marked or declared or self.of_profiles)
        if role != "time" and said and not standard:  # such as the depth of the sea floor
            marked = False
        return (standard, declared, named, marked) if standard or named or marked else ()

    @property
    def of_profiles(self) -> bool:
        return "profile" in self.dataset.says("featureType").lower()

    def _has_pressure_levels(self) -> bool:
        declared = filter(None, map(self.dataset.arrays.get, self._declared))
        return self.of_profiles or any(map(is_air_pressure, declared))

    def _global_position(self, axis: str) -> list[Array]:
        """A single station's, from the attributes of the file."""
        for names in [f"geospatial_{axis}_min", f"geospatial_{axis}_max"], [_STANDARD[axis]]:
            figures = [self.dataset.figures(name) for name in names]
            if all(map(len, figures)) and len(value := np.unique(np.concatenate(figures))) == 1:
                return [Array(self.dataset.file, {}, axis, (), (), value.reshape(()))]
        return []

    def _global_name(self) -> list[Array]:
        names = [name for name in map(self.dataset.says, _GLOBAL_NAMES) if name][:1]
        return [Array(self.dataset.file, {}, "", (), (), np.array(name, object)) for name in names]

    def pick(self, role: str, reading: Array, fits: Callable[[Array], bool]) -> list[Array]:
        """The candidates that a reading's dimensions lead to; first those that it names."""
        named = reading.says("coordinates").split()
        # The time of a whole file, such as that of a launch, is the last resort.
        return sorted(
            filter(fits, self.by_role[role]),
            key=lambda each: (role == "time" and not each.sizes, each.name not in named),
        )

    def is_grid(self) -> bool:
        """Whether the positions fill two dimensions, other than that of a track's times."""
        places = {name for axis in self.axes for name in spread(self.by_role[axis][0])}
        if self.axes and len({spread(self.by_role[axis][0]) for axis in self.axes} - {()}) > 1:
            return len(places) > 1 and all(len(spread(self.by_role[a][0])) < 2 for a in self.axes)
        times = {name for each in self.by_role["time"][:1] for name in each.sizes}
        return len(places - times) > 1 and self.dataset.says("featureType").lower() in ("", "grid")

    def crs(self, readings: Iterable[Array]) -> str:
        """That of x and y, from the grid mapping."""
        names = [each.says("grid_mapping").partition(":")[0] for each in readings]
        mapping = self.dataset.first(*names, "crs", "spatial_ref")
        if mapping is None or self.axes != ("x", "y") or self.dataset.file.options.crs:
            return ""
        import pyproj  # few files need it

        attributes = {
            name: mapping.says(name) if isinstance(value, bytes) else np.asarray(value).tolist()
            for name, value in mapping.attributes.items()
        }
        try:
            return pyproj.CRS.from_cf(attributes).to_wkt()
        except (pyproj.exceptions.ProjError, LookupError, TypeError, ValueError, AttributeError):
            if code := re.search(
                r"(?i)epsg\w*\W+(epsg:)?(\d+)", json.dumps(attributes, default=str)
            ):
                return f"EPSG:{code[2]}"
            raise self.dataset.file.error(
                "its grid mapping is not complete. Give one like --crs EPSG:32610."
            ) from None


def spread(array: Array) -> tuple[str, ...]:
    """Its dimensions, without those of length 1."""
    return tuple(name for name, size in array.sizes.items() if size != 1)


def is_length(array: Array) -> bool:
    """Words may follow the unit, as in 'meters above sea level', but no other unit."""
    return bool(re.fullmatch(rf"({_LENGTH}(,? (?!per )[a-z ]{{3,}})?)?", array.unit.lower()))


def is_sea_pressure(array: Array) -> bool:
    return bool(re.fullmatch(_DECIBARS, array.unit.lower()))


def is_air_pressure(array: Array) -> bool:
    return array.says("standard_name") == "air_pressure"
