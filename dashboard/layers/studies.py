"""The studies of the known fields: what each is called, what to see in it, and its data."""

from collections.abc import Iterator
from dataclasses import dataclass

from dashboard.layers import sheet
from dashboard.layers.columns import Columns
from dashboard.layers.sheet import Sheet
from dashboard.state.compare import NEXT, StudyChoices
from interp.drawing.colours import unit_of
from interp.errors import counted
from interp.studies import pang, siting
from interp.studies.fields import TARGETS
from interp.studies.trial import LAYOUT_SEEDS, Progress

# Each figure's subject, and what to see in it.
CAPTIONS = {
    "4": (
        "Shepard's guesses",
        "A low power u leaves a spike at each sample on a flat mean, and a high one leaves "
        "plateaus with steps between.",
    ),
    "5": (
        "Error against Shepard's power",
        "The error falls steeply until u is about 3, and a higher power gains little or loses.",
    ),
    "6": (
        "Error against the multiquadric's c",
        "No one c suits every field: the smooth one wants the largest, which is the worst for "
        "the other three.",
    ),
    "7": (
        "Multiquadric guesses",
        "A larger c gives a smoother surface, which suits the smooth field but swings wide of "
        "the rough ones away from the samples.",
    ),
    "8": (
        "Methods on the smooth field",
        "Every multiquadric beats every Shepard, and from 11 samples on the largest c is best.",
    ),
    "9": (
        "Methods on the bumpy field",
        "From 20 samples on, multiquadrics with c = 10 or 30 beat every Shepard, while c = 300 is "
        "the worst throughout.",
    ),
    "10": (
        "Methods on the pressure field",
        "From 15 samples on, c = 10 and 30 beat every Shepard, while c = 100 and 300 only get "
        "worse.",
    ),
    "11": (
        "Methods on the temperature field",
        "With c = 100 or 300, more samples make the map far worse; the other methods stay within "
        "a factor of about two of each other.",
    ),
    "13": (
        "Uncertainty as transparency",
        "Trust in the samples rises from lower left to upper right, and in the lower row the grid "
        "shows through wherever the guess should not be believed.",
    ),
    NEXT: (
        "Suggested sites against random ones",
        "Where the blue bar is the shorter, the suggested sites cut the true error more than as "
        "many random ones.",
    ),
}
_BY_COUNT = dict(zip(("8", "9", "10", "11"), pang.FIELDS, strict=True))
_MEDIANS = f"medians of {len(LAYOUT_SEEDS)} random layouts"
_STAND_INS = "Pressure and temperature are NCEP forecasts that stand in for the paper's own."


@dataclass(frozen=True, eq=False)
class Chart:
    curves: pang.Curves
    x_label: str
    y_label: str


@dataclass(frozen=True)
class Gains:
    """By field, as far as the study has got."""

    outcomes: dict[str, siting.Outcome]

    def bars(self, kind: str) -> Columns:
        """One of an outcome's errors, as a percentage of `before` and as text."""
        columns: Columns = {"y": [], "share": [], "text": []}
        for field, outcome in self.outcomes.items():
            target, error = TARGETS[field], getattr(outcome, kind)
            columns["y"].append(target.title)
            columns["share"].append(100 * error / outcome.before)
            columns["text"].append(f"{error:.3g} {unit_of(target.variable)}")
        return columns


Study = Sheet | Chart | Gains


def name(figure: str) -> str:
    return "Where next" if figure == NEXT else f"Figure {figure}"


def small_print(choices: StudyChoices) -> str:
    """How the study is made."""
    if choices.figure == NEXT:
        return (
            f"Kriging's true RMS error on each Lab field, with {siting.NETWORK} random samples and "
            f"then with {counted(choices.count, 'site')} more: {_MEDIANS}. The sites are "
            "suggested without sight of the field."
        )
    if choices.figure in ("4", "7"):
        how = (
            f"The dots are {pang.COUNT} random samples, from seed {choices.seed}. Values past the "
            "ends of a scale take its end colours."
        )
    elif choices.figure == "13":
        how = (
            "A larger dot has a larger weight W and radius R. At the paper's power, u = 4, "
            "distance outweighs W and U, so the four guesses differ little."
        )
    else:
        each = "" if choices.figure in _BY_COUNT else f" of {pang.COUNT} samples"
        how = (
            f"Points are {_MEDIANS}{each}; both axes are logarithmic. u is Shepard's power, and c "
            "the multiquadric's width in cells."
        )
    field = _BY_COUNT.get(choices.figure, choices.field if choices.figure == "13" else "")
    stand_ins = "" if field in ("smooth", "bumpy") else _STAND_INS
    return f"After Pang, Furman and Nuss (1994). {how} {stand_ins}"


def study(choices: StudyChoices, progress: Progress) -> Iterator[Study]:
    """The chosen study; a long one also as it fills in."""
    match choices.figure:
        case "4" | "7":
            methods = pang.SHEPARDS if choices.figure == "4" else pang.MULTIQUADRICS
            yield sheet.guesses(pang.maps(methods, choices.seed, progress))
        case "5":
            yield _by_field(pang.against_power(progress=progress), "Shepard's power u")
        case "6":
            yield _by_field(pang.against_width(progress=progress), "Multiquadric's c (cells)")
        case "13":
            yield sheet.uncertainty(choices.field, pang.uncertainty(choices.field, progress))
        case figure if figure in _BY_COUNT:
            curves = pang.against_count(_BY_COUNT[figure], progress=progress)
            yield Chart(curves, "Number of samples", f"RMS error ({_unit(_BY_COUNT[figure])})")
        case _:
            outcomes: dict[str, siting.Outcome] = {}
            for field, target in TARGETS.items():
                outcomes[field] = siting.contest(
                    target,
                    choices.count,
                    lambda share: progress((len(outcomes) + share) / len(TARGETS)),
                )
                yield Gains(dict(outcomes))


def _by_field(curves: pang.Curves, x_label: str) -> Chart:
    labels = {field: f"{field} ({_unit(field)})" for field in pang.FIELDS}
    named = pang.Curves(*(table.rename(columns=labels) for table in curves))
    return Chart(named, x_label, "RMS error (in each field's unit)")


def _unit(field: str) -> str:
    return unit_of(TARGETS[field].variable) or "no unit"
