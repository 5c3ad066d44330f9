"""Interpolation of sparse observations, with a measure of how far to believe the result.

The names here are the public interface; the modules behind them may change.
"""

from interp.errors import ConditionWarning, InputError
from interp.formats import read
from interp.grid import Grid
from interp.methods.barnes import Barnes
from interp.methods.cubic_shepard import CubicShepard
from interp.methods.hipfead import Hipfead
from interp.methods.linear import Linear
from interp.methods.multiquadric import Multiquadric
from interp.methods.natural_neighbour import NaturalNeighbour
from interp.methods.nearest import Nearest
from interp.methods.shepard import Shepard
from interp.observations import Observations
from interp.samples import Samples
from interp.surface import Method, Surface

__all__ = [
    "Barnes",
    "ConditionWarning",
    "CubicShepard",
    "Grid",
    "Hipfead",
    "InputError",
    "Linear",
    "Method",
    "Multiquadric",
    "NaturalNeighbour",
    "Nearest",
    "Observations",
    "Samples",
    "Shepard",
    "Surface",
    "read",
]
