"""The table of methods. A new one is a module here and an entry in METHODS."""

from collections.abc import Mapping

from interp.errors import unknown
from interp.methods.barnes import Barnes
from interp.methods.cubic_shepard import CubicShepard
from interp.methods.hipfead import Hipfead
from interp.methods.linear import Linear
from interp.methods.multiquadric import Multiquadric
from interp.methods.natural_neighbour import NaturalNeighbour
from interp.methods.nearest import Nearest
from interp.methods.shepard import Shepard
from interp.parameters import parameters
from interp.surface import Method

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        Multiquadric,
        Shepard,
        Hipfead,
        CubicShepard,
        Barnes,
        NaturalNeighbour,
        Linear,
        Nearest,
    )
}
MANY = 5_000  # samples, beyond which the multiquadric's solve keeps a viewer waiting


def default_method(count: int) -> str:
    """The method for so many samples when none was asked for."""
    return Multiquadric.name if count <= MANY else Shepard.name


def method_from(name: str, settings: Mapping[str, str]) -> Method:
    """The method that a command line or a URL describes."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    declared = parameters(METHODS[name])
    for key in settings:
        if key not in declared:
            raise unknown(f"{name} parameter", key, declared)
    values: dict = {key: declared[key].parse(key, text) for key, text in settings.items()}
    return METHODS[name](**values)
