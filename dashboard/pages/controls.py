"""Widgets bound to choices."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from dashboard.layers.look import Look
from dashboard.state.choices import CHANCES, UNFADED, Choices, MapChoices, as_text
from interp import InputError

WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "size": "small", "margin": (8, 10)}
AUTO = "auto"

_MAPS = {
    "Estimate": "estimate",
    "Standard error σ": "sigma",
    "Probability above a threshold": "above",
    "Probability below a threshold": "below",
    "Where the methods disagree": "disagreement",
}
_FADES = {"Distance from the readings": "reach", "Estimated error": "error"}


def select(label: str, options: dict[str, Any], choices: Choices, name: str) -> pmui.Select:
    """A drop-down list for one of the choices."""
    widget = pmui.Select(label=label, options=options, value=getattr(choices, name), **WIDE)
    widget.param.watch(lambda event: setattr(choices, name, event.new), "value")
    choices.param.watch(lambda event: setattr(widget, "value", event.new), name)
    return widget


def typed(label: str, choices: Choices, name: str, refuse: Callable[[str], None]) -> pmui.TextInput:
    """A box for a number. The toolkit's own number box can show a number that it never sent."""
    widget = pmui.TextInput(label=label, value=as_text(getattr(choices, name)), **WIDE)

    def show(*_: object) -> None:
        widget.value = as_text(getattr(choices, name))

    def choose(event: Any) -> None:
        try:
            setattr(choices, name, choices.parse(name, event.new))
        except InputError as error:
            refuse(str(error))
            show()

    widget.param.watch(choose, "value")
    choices.param.watch(show, name)
    return widget


class LookControls:
    """Which map is shown, its threshold if it has one, and what its transparency means."""

    def __init__(self, label: str, choices: MapChoices, refuse: Callable[[str], None]) -> None:
        self._choices, self._refuse = choices, refuse
        self._echoed = ""
        self._threshold = pmui.TextInput(label="Threshold", **WIDE)
        self._fade = select("Transparency means", _FADES, choices, "fade")
        self.objects = [select(label, _MAPS, choices, "map"), self._threshold, self._fade]
        self._reveal()
        choices.param.watch(self._reveal, "map")
        self._threshold.param.watch(self._typed, "value")

    def show(self, look: Look) -> None:
        """Show the threshold in use, which until one is typed is the variable's usual one."""
        unit, typed = look.estimate.unit, self._choices.threshold
        self._echoed = as_text(look.threshold if typed is None else typed)
        self._threshold.param.update(
            label=f"Threshold ({unit})" if unit else "Threshold", value=self._echoed
        )

    def _reveal(self, *_: object) -> None:
        self._threshold.visible = self._choices.map in CHANCES
        self._fade.visible = self._choices.map not in UNFADED

    def _typed(self, event: Any) -> None:
        text, choices = event.new.strip().replace("−", "-"), self._choices
        if text != self._echoed:
            try:
                choices.threshold = choices.parse("threshold", text) if text else None
                self._echoed = text or self._echoed
            except InputError as error:
                self._refuse(str(error))
            self._threshold.value = self._echoed
