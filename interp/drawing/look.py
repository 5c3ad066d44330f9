"""Which quantity a map shows and what its transparency means: colours, opacity and words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from interp.drawing import colours
from interp.drawing.colours import Fade, Scale
from interp.drawing.labels import number
from interp.samples import Samples
from interp.surface import Surface
from interp.variables import Variable

CHANCES = ("above", "below")  # maps of the probability of passing a threshold
UNFADED = ("sigma", "disagreement")
MAPS = {"value": "estimate", "probability": "above", **{name: name for name in UNFADED}}  # by layer

ARROWS = (
    "Arrows point with the flow, and are longer where it is faster. Red ones start from the "
    "stations, and are what those reported."
)
_NO_ERROR = "One reading, or equal ones, say nothing of the error"


@dataclass(frozen=True)
class Look:
    map: str
    fade: Fade | None  # None for a map of doubt, which must not vanish where it is largest
    threshold: float
    variable: Variable
    estimate: Scale
    large_error: float  # the top of the scales of sigma and disagreement
    knows_error: bool
    vector: bool

    @classmethod
    def of(
        cls,
        surface: Surface,
        estimate: Scale,
        large_error: float,
        map: str,
        threshold: float | None,
        fade_by: str = "reach",
    ) -> "Look":
        seen = [part.samples for part in surface._estimator.parts]
        knows_error = any(np.ptp(each.values) or (each.slopes and len(each) > 1) for each in seen)
        spread, fade = spread_of(surface.samples), Fade()
        if fade_by == "error" and knows_error and spread:
            fade = Fade(float(f"{spread:.2g}"), estimate.unit)
        return cls(
            map,
            None if map in UNFADED else fade,
            estimate.usual_threshold if threshold is None else threshold,
            surface.samples._origin.variable,
            estimate,
            large_error or estimate.step,
            knows_error,
            len(seen) > 1,
        )

    @cached_property
    def scale(self) -> Scale:
        if self.map in CHANCES:
            return colours.CHANCE
        if self.map in UNFADED:
            return Scale.of_doubt(self.map, self.large_error, self.estimate.unit)
        return self.estimate

    @property
    def layer(self) -> str:
        """The layer of a field that the colours come from."""
        return {"estimate": "value", **dict.fromkeys(CHANCES, "probability")}.get(
            self.map, self.map
        )

    @property
    def labels_readings(self) -> bool:
        """On a map of errors they would be taken for errors, and among arrows there is no room."""
        return self.map not in UNFADED and not self.vector

    @property
    def draws_sigma(self) -> bool:
        """Whether sigma decides any pixel, or is only for the tooltip."""
        return self.map in ("sigma", *CHANCES) or bool(self.fade and self.fade.spread)

    @property
    def quantity(self) -> str:
        """What the colours are, in a few words."""
        if self.map in CHANCES:
            level = f"{self.threshold:zg}".replace("-", "−")
            return f"Probability {self.map} {level} {self.estimate.unit}".strip()
        return {"sigma": "Standard error", "disagreement": "Disagreement"}.get(self.map, "Estimate")

    def title(self, name: str) -> str:
        """Of a map of the named variable."""
        unit = f" ({self.scale.unit})" if self.scale.unit else ""
        if self.map == "estimate":
            return name + unit
        return (
            f"{name}: {self.quantity[0].lower()}{self.quantity[1:]}{unit * (self.map in UNFADED)}"
        )

    def opacity(self, confidence: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        if self.fade is None:
            return np.ones_like(confidence)
        return self.fade.opacity(sigma) if self.fade.spread else confidence

    def explanation(self) -> list[str]:
        """How to read the colours, and then the transparency."""
        if not self.knows_error and self.map in ("sigma", *CHANCES):
            return [f"{_NO_ERROR}, so this map is empty."]
        of = "each component of a new reading" if self.vector else "a new reading"
        colour = {
            "estimate": f"Colour is the {'estimated speed' if self.vector else 'estimate'}.",
            "sigma": f"Colour is the standard error σ of {of}. Nine in ten should lie within "
            "1.64 σ of the estimate.",
            "disagreement": "Colour is how far methods of different families differ. Where it is "
            "dark, the stations do not settle the map; where it is pale, all may still be wrong.",
        }.get(self.map, f"Colour is the chance that a new reading lies {self.map} the threshold.")
        if self.fade is None:
            return [colour, "This map is never faded, since it matters most far from the readings."]
        if self.fade.spread:
            spread = f"{self.fade.spread:g} {self.fade.unit}".strip()
            return [
                colour,
                f"It fades as the estimated error σ grows. It is clear where σ reaches {spread}, "
                "the spread of these readings: there, guessing their mean would do as well.",
            ]
        fallback = "" if self.knows_error else f" {_NO_ERROR}, so the map cannot fade by that."
        return [
            colour,
            "It fades with distance from the readings: where the grid shows through, none is near "
            f"enough to vouch for it. This confidence is nearness, not an error bar.{fallback}",
        ]

    def scale_note(self) -> str:
        scale = self.scale
        if self.map in CHANCES:
            *first, last = (scale.label.format(number(level, 0)) for level in scale.levels)
            return f"Contours at {', '.join(first)} and {last}."
        every = f"Contours every {scale.step:g} {scale.unit}".strip()
        if self.map in UNFADED:
            return f"{every}. The darkest band holds all that is larger, too."
        return f"{every}. Values past the ends of the scale take its end colours."


def spread_of(samples: Samples) -> float:
    """The readings' standard deviation; of each component, for vectors."""
    readings = samples.values if samples._flow is None else samples._flow
    return float(np.sqrt(np.var(readings, axis=0).mean()))
