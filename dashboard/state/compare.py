"""What the Compare page shows: the methods on a source, or a study of the known fields."""

import param

from dashboard.state.choices import Choices
from dashboard.state.nowcast import NowcastChoices
from interp.methods import METHODS
from interp.studies import pang

BEST, ALL = "best", "all"
NEXT = "next"
FIGURES = ("4", "5", "6", "7", "8", "9", "10", "11", "13", NEXT)


class ContestChoices(NowcastChoices):
    """`settings` holds only parameters that every method has, such as the drift."""

    residuals = param.Selector(default=BEST, objects=[BEST, *METHODS])
    maps = param.Selector(default=ALL, objects=[ALL, 6, 4, 2], doc="How many, from the best down")

    @classmethod
    def on(cls, opening: NowcastChoices) -> "ContestChoices":
        return cls(source=opening.source, variable=opening.variable, time=opening.time)

    def _in_url(self) -> list[str]:
        return ["theme", "variable", "time", "upload", "residuals", "maps", "view"]


class StudyChoices(Choices):
    figure = param.Selector(objects=list(FIGURES))
    seed = param.Integer(2, bounds=(0, 999_999), doc="Of the layout in figures 4 and 7")
    field = param.Selector(default="bumpy", objects=list(pang.FIELDS), doc="Of figure 13")
    count = param.Integer(10, bounds=(1, 25), doc="Of the sites that are added")

    def method_settings(self) -> dict[str, str]:
        return {}

    def _in_url(self) -> list[str]:
        return ["theme", "figure", "seed", "field", "count"]
