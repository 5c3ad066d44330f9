"""How much each known variable can differ, in its own unit, before it is doubted."""

import math
from typing import NamedTuple


class Tolerance(NamedTuple):
    apart: float  # from the neighbours' estimate: a smaller difference may well be local weather
    spike: float = math.inf  # out and back, with an hour each way
    step: float = math.inf  # in an hour: more than a front brings
    steady: float = math.inf  # hours without a change, on a fine scale
    coarse: float = 1.0  # a scale with such steps can stand still three times as long
    records: tuple[float, float] = (-math.inf, math.inf)  # about the extremes at the surface
    life: float = 3.0  # hours of age that halve the confidence


_WIND = Tolerance(13, spike=15, step=30, steady=12, records=(-75, 75), life=2)
_CURRENT = Tolerance(0.6, spike=1, step=3, steady=12, coarse=0.05, records=(-6, 6))

# The steps of temperature, dew point and humidity are those of MADIS.
TOLERANCES = {
    "air_temperature": Tolerance(6, spike=6, step=19.4, steady=6, records=(-90, 57), life=2),
    "dew_point_temperature": Tolerance(8, spike=9, step=19.4, steady=12, records=(-95, 36)),
    "air_pressure_at_mean_sea_level": Tolerance(
        4, spike=4, step=15, steady=6, records=(870, 1090), life=2
    ),
    "sea_surface_temperature": Tolerance(
        5, spike=4, step=8, steady=120, records=(-2.5, 39), life=24
    ),
    "relative_humidity": Tolerance(35, spike=40, step=50, steady=12, coarse=5, life=2),
    "precipitation_amount": Tolerance(50, life=2),
    "wind": _WIND,
    "eastward_wind": _WIND,
    "northward_wind": _WIND,
    "current": _CURRENT,
    "eastward_sea_water_velocity": _CURRENT,
    "northward_sea_water_velocity": _CURRENT,
}
