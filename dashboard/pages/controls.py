"""Widgets bound to choices. A method's widgets come from the parameters that it declares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.layers.colours import round_up
from dashboard.state.choices import Choices
from interp import InputError, Method, Surface
from interp.methods import METHODS
from interp.parameters import Parameter, parameters

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "size": "small", "margin": (8, 10)}
AUTO = "auto"


def select(label: str, options: dict[str, Any], choices: Choices, name: str) -> pmui.Select:
    """A drop-down list for one of the choices."""
    widget = pmui.Select(label=label, options=options, value=getattr(choices, name), **WIDE)
    widget.param.watch(lambda event: setattr(choices, name, event.new), "value")
    choices.param.watch(lambda event: setattr(widget, "value", event.new), name)
    return widget


def typed(label: str, choices: Choices, name: str, refuse: Callable[[str], None]) -> pmui.TextInput:
    """A box for a number. The toolkit's own number box can show a number that it never sent."""
    widget = pmui.TextInput(label=label, value=choices.query()[name], **WIDE)

    def show(*_: object) -> None:
        widget.value = choices.query()[name]

    def choose(event: Any) -> None:
        try:
            setattr(choices, name, choices.parse(name, event.new))
        except InputError as error:
            refuse(str(error))
            show()

    widget.param.watch(choose, "value")
    choices.param.watch(show, name)
    return widget


class MethodControls:
    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        # Every method's widgets are made once and hidden, since adding widgets redraws the page.
        declared = {
            key: parameter
            for method in METHODS.values()
            for key, parameter in parameters(method).items()
        }
        shared = parameters(Method)
        self._controls = {
            key: (_Word if parameter.choices else _Number)(key, parameter, choices)
            for key, parameter in sorted(declared.items(), key=lambda item: item[0] in shared)
        }
        names = {name.capitalize(): name for name in METHODS}
        self.panel = pn.Column(
            select("Method", names, choices, "method"),
            *(control.panel for control in self._controls.values()),
            sizing_mode="stretch_width",
        )
        self._reveal()
        choices.param.watch(self._reveal, "method")

    def show(self, surface: Surface, gap: float, unit: str) -> None:
        """Show what was chosen from the data, and suit the sliders to the network."""
        for key in parameters(surface.method):
            self._controls[key].show(getattr(surface.method, key), gap, unit)

    def _reveal(self, *_: object) -> None:
        for key, control in self._controls.items():
            control.panel.visible = key in parameters(METHODS[self._choices.method])


class _Word:
    def __init__(self, key: str, parameter: Parameter, choices: Choices) -> None:
        self._key, self._parameter, self._choices = key, parameter, choices
        options = [AUTO] * parameter.optional + list(parameter.choices)
        self.panel = pmui.Select(
            label=parameter.label,
            options=options,
            value=choices.settings.get(key, options[0]),
            description=parameter.help,
            **WIDE,
        )
        self.panel.param.watch(
            lambda event: choices.set(key, None if event.new == options[0] else event.new), "value"
        )

    def show(self, used: Any, gap: float, unit: str) -> None:
        if self._key not in self._choices.settings:
            self.panel.value = self.panel.options[0]


class _Number:
    """A box to type in and a slider. While "auto" is ticked they show what the data chose."""

    def __init__(self, key: str, parameter: Parameter, choices: Choices) -> None:
        self._key, self._parameter, self._choices = key, parameter, choices
        self._echoing = False
        self._box = pmui.TextInput(
            label=parameter.label,
            value=choices.settings.get(key, ""),
            description=parameter.help,
            **WIDE,
        )
        self._slider = pmui.FloatSlider(show_value=False, **WIDE | {"margin": (-6, 18, 4, 18)})
        self._auto = pmui.Checkbox(
            label=AUTO,
            value=key not in choices.settings,
            size="small",
            align="center",
            margin=(0, 4, 0, 0),
        )
        self.panel = pn.Column(
            pn.Row(self._box, *[self._auto] * parameter.optional, sizing_mode="stretch_width"),
            self._slider,
            sizing_mode="stretch_width",
        )
        self._box.param.watch(lambda event: self._choose(event.new.strip()), "value")
        self._slider.param.watch(lambda event: self._choose(f"{event.new:.10g}"), "value")
        self._auto.param.watch(
            lambda event: self._choose(AUTO if event.new else self._box.value), "value"
        )

    def show(self, used: Any, gap: float, unit: str) -> None:
        parameter, usual = self._parameter, self._parameter.usual
        if parameter.length:
            usual = round_up(usual * gap)
            self._box.label = f"{parameter.label} ({unit})"
        step = round_up(usual / 100)
        with self._echo():
            self._slider.param.update(start=step * parameter.positive, end=usual, step=step)
        self._display(self._choices.settings.get(self._key, f"{float(f'{used:.3g}'):g}"))

    def _choose(self, text: str) -> None:
        """Whatever was typed is taken: the analysis says what is wrong with it."""
        if not self._echoing:
            self._choices.set(self._key, None if text in ("", AUTO) else text)
            self._display(self._choices.settings.get(self._key, self._box.value))

    def _display(self, text: str) -> None:
        with self._echo(), suppress(ValueError):
            self._auto.value = self._key not in self._choices.settings
            self._box.value = text
            self._slider.value = min(max(self._slider.start, float(text)), self._slider.end)

    @contextmanager
    def _echo(self) -> Iterator[None]:
        """Change the widgets without that counting as the viewer's choice."""
        self._echoing = True
        try:
            yield
        finally:
            self._echoing = False
