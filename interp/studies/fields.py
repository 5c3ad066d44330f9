"""The table of known fields. A new one is a function here and an entry in TARGETS."""

from functools import cache

import numpy as np
from numpy import cos, exp, log, sin, sqrt
from scipy.interpolate import RectBivariateSpline

from interp import embedded
from interp.studies.mesh import Mesh
from interp.studies.target import CELLS_PER_DEGREE, MODEL_SIZE, REGION, Target
from interp.variables import KNOWN, Variable

HEIGHT = Variable("height", "m")
DEPTH = Variable("depth", "m")


# Pang, Furman and Nuss (1994). Lengths are in the cells of their grids: only in that unit do their
# values of c and R apply.


def _smooth(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = x / 5, y / 5  # the paper's formulas run over 0..20
    return 10 * sin(x / 10) + 7 * cos(y / 7)


def _bumpy(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = x / 5, y / 5
    return 10 * sin(x / 4) + 15 * cos(y / 5) + 7 * cos(x / 3 + y / 2)


@cache
def _spline(variable: str) -> RectBivariateSpline:
    values = embedded.model_fields()[variable].values
    return RectBivariateSpline(*(np.arange(size) + 0.5 for size in values.shape), values)


def _model(title: str, variable: str) -> Target:
    return Target(
        title,
        lambda x, y: _spline(variable)(y.ravel(), x.ravel(), grid=y.ndim == 2),
        (0, MODEL_SIZE[0], 0, MODEL_SIZE[1]),
        variable=KNOWN[variable],
        analytic=False,
        about="An NCEP forecast stands in for the paper's model field, which is not public.",
        region=tuple(np.add(REGION, np.array([-0.5, 0.5, -0.5, 0.5]) / CELLS_PER_DEGREE).tolist()),
    )


# Ruffhead's equations 13, 16 and 19.


def _square(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (
        15
        + 1.3 * sin(x / 4000)
        + 2.3 * cos(y / 5500)
        + 261 / (x + 123.5)
        + 416.9 / (40280 - y)
        + (20000 - x) / (y + 12000)
        + 0.9 * exp(-((x - 21452) ** 2 + (y - 33461) ** 2) / 4e6)
        - 1.3 * exp(-((x - 15436) ** 2 + (y - 22786) ** 2) / 3e6)
        + exp(-(1.2 * (x - 37755) ** 2 + 0.8 * (y - 28044) ** 2) / 3.5e6)
        - exp(-(0.86 * (x - 11458) ** 2 + 1.14 * (y - 3865) ** 2) / 5.5e6)
    )


def _disc(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (
        (250000 - 3 * x) / (25000 + 0.00004 * x**2)
        + (0.00012 * y - 2) ** 2 / sqrt(2 + 0.00004 * y)
        + 3 * cos(0.0004 * (x + y))
        + 50000 / (750000 + x - y)
    )


def _trapezoid(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (
        ((x / 8000 + 3) ** 2 + (y / 6000 - 5) ** 2) / sqrt(4 + x / 8000 - y / 18000)
        + (y / 18000 - 0.2) ** 2 * log(14 + x / 1600)
        + (x / 16000 + 0.3) ** 2 * log(16 + y / 1800)
        + sqrt(7 - x / 5333) * exp(y / 18000 - 1)
        + sqrt(5 - y / 9000) * exp(x / 16000 - 1)
    )


def _franke(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The first test function of Franke (1979)."""
    x, y = 9 * x, 9 * y
    return (
        0.75 * exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


# Equation 9 of Caruso et al. They publish no constants; these give a funnel of about the size and
# depth of the Río de la Plata. Each bump has a depth in m, then a centre and two widths in km.
_BUMPS = (
    (3.0, 90, 170, 220, 160),  # the shelf, which keeps water at the coasts
    (4.0, 30, 203, 22, 6),  # channels
    (5.0, 85, 166, 26, 7),
    (6.0, 190, 170, 34, 8),
    (4.0, 170, 108, 14, 12),
    (-3.5, 115, 180, 22, 8),  # banks
    (-7.0, 225, 135, 11, 9),
    (-5.0, 245, 85, 9, 16),
)


def _between_coasts(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Their phi1 * phi2, in km^2: positive on the water."""
    x, y = x / 1000, y / 1000
    north = 225 - 0.16 * x + 5 * sin(x / 24)
    south = 190 - 0.3 * x - 0.0013 * x**2 + 7 * sin(x / 19)
    return (north - y) * (y - south)


def _estuary(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.0026 * _between_coasts(x, y) + sum(
        depth * exp(-(((x / 1000 - east) / a) ** 2)) * exp(-(((y / 1000 - north) / b) ** 2))
        for depth, east, north, a, b in _BUMPS
    )


def bay_kilometres(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """East and north of 77.35 W, 36.6 N. The scale is true to about 2% over Chesapeake Bay."""
    return 111.195 * np.column_stack([(lon + 77.35) * cos(np.radians(38.1)), lat - 36.6])


@cache
def _bay() -> Mesh:
    bay = embedded.chesapeake()
    return Mesh(bay_kilometres(bay["lon"], bay["lat"]), bay["triangles"], bay["depth"])


TARGETS = {
    "smooth": Target("Smooth synthetic", _smooth),
    "bumpy": Target("Bumpy synthetic", _bumpy),
    "pressure": _model("Sea-level pressure (smooth model)", "air_pressure_at_mean_sea_level"),
    "temperature": _model("Temperature (bumpy model)", "air_temperature"),
    "ruffhead1": Target("Ruffhead's case 1", _square, (0, 4e4, 0, 4e4), "m", HEIGHT, count=1525),
    "ruffhead2": Target(
        "Ruffhead's case 2",
        _disc,
        (-25e3, 25e3, -25e3, 25e3),
        "m",
        HEIGHT,
        domain=lambda x, y: np.hypot(x, y) <= 25e3,
        count=1564,
    ),
    "ruffhead3": Target(
        "Ruffhead's case 3",
        _trapezoid,
        (-16e3, 16e3, -18e3, 18e3),
        "m",
        HEIGHT,
        count=1504,
        about="A rectangle stands in for the paper's trapezoid, whose corners are not given.",
    ),
    "franke": Target("Franke's function", _franke, (0, 1, 0, 1), "", count=100),
    "estuary": Target(
        "Estuary of Caruso's form",
        _estuary,
        (0, 280e3, 0, 240e3),
        "m",
        DEPTH,
        domain=lambda x, y: _between_coasts(x, y) >= 0,
        count=800,
        gradient_sites=100,
        about="An invented estuary, of about the size and depth of the Río de la Plata.",
    ),
    "chesapeake": Target(
        "Chesapeake Bay depths",
        lambda x, y: _bay().at(x, y),
        (0, 160, 0, 340),
        "km",
        DEPTH,
        analytic=False,
        count=500,
        about="Real depths, linear between the nodes of their mesh.",
    ),
}
