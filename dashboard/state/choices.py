"""The choices that every page has, and their round trip through the URL."""

import math
from collections.abc import Mapping
from typing import Any, Self

import param

from interp import InputError
from interp.errors import unknown
from interp.methods import METHODS
from interp.parameters import parameters


class Choices(param.Parameterized):
    """A parameter with a negative precedence stays out of the URL."""

    theme = param.Selector(default="light", objects=["light", "dark"])
    method = param.Selector(default=next(iter(METHODS)), objects=list(METHODS))
    settings = param.Dict(default={}, precedence=-1, doc="Parameters of any method, as text")
    view = param.NumericTuple(default=None, length=4, doc="West, east, south, north; None for all")

    def copy(self) -> Self:
        """A snapshot for work in another thread, or a start for another viewer."""
        return type(self)(**{name: getattr(self, name) for name in self.param if name != "name"})

    def method_settings(self) -> dict[str, str]:
        """The settings that apply to the chosen method."""
        declared = parameters(METHODS[self.method])
        return {key: text for key, text in self.settings.items() if key in declared}

    def query(self) -> dict[str, str]:
        """Everything needed to show the same view again."""
        chosen = {name: getattr(self, name) for name in self._in_url()}
        texts = {name: _text(value) for name, value in chosen.items() if value not in (None, "")}
        return texts | self.method_settings()

    def load(self, query: Mapping[str, str]) -> list[str]:
        """Take what can be used from a URL's query, and say what could not."""
        problems = []
        if "method" in query:  # the URL then has all of that method's settings
            self.settings = {}
        for name in self._in_url():
            if name in query:
                try:
                    setattr(self, name, self.parse(name, query[name]))
                except InputError as error:
                    problems.append(str(error))
        for name, parameter in parameters(METHODS[self.method]).items():
            if name in query:
                try:
                    value = parameter.parse(name, query[name])
                    self.set(name, None if value is None else _text(value))
                except InputError as error:
                    problems.append(str(error))
        keys = [*self._in_url(), *parameters(METHODS[self.method])]
        strangers = (key for key in query if key not in keys and not key.startswith("bokeh-"))
        problems += [str(unknown("key", key, keys)) for key in strangers]
        return [f"Part of the address was ignored. {problem}" for problem in problems]

    def set(self, key: str, text: str | None) -> None:
        """Set a parameter of the method, or with None leave it to be chosen from the data."""
        others = {name: value for name, value in self.settings.items() if name != key}
        self.settings = others if text is None else others | {key: text}

    def _in_url(self) -> list[str]:
        return [
            name
            for name in self.param
            if name != "name" and (self.param[name].precedence or 0) >= 0
        ]

    def parse(self, name: str, text: str) -> Any:
        """The value of a choice that was typed, or that came in a URL."""
        declared = self.param[name]
        if isinstance(declared, param.Selector):
            options = {str(option): option for option in declared.objects}
            if text not in options:
                raise unknown(name, text, options)
            return options[text]
        if isinstance(declared, param.Number):
            (number,) = numbers(name, text, 1)
            low, high = declared.bounds
            whole = isinstance(declared, param.Integer)
            if not low <= number <= high or (whole and number % 1):
                kind = "a whole number" if whole else "a number"
                raise InputError(f"{name} is {text}. Give {kind} from {low:,} to {high:,}.")
            return int(number) if whole else number
        if isinstance(declared, param.NumericTuple):
            box = numbers(name, text, 4)
            if name == "view" and not (box[0] < box[1] and box[2] < box[3]):
                raise InputError(f"view is {text}. Give west, east, south and north, rising.")
            return box
        return text


def numbers(name: str, text: str, count: int) -> tuple[float, ...]:
    try:
        found = tuple(float(part) for part in text.split(","))
    except ValueError:
        found = ()
    if len(found) != count or not all(math.isfinite(number) for number in found):
        wanted = "a number" if count == 1 else f"{count} numbers with commas between"
        raise InputError(f"{name} is {text!r}. Give {wanted}.")
    return found


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
