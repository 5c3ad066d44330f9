"""What verdicts and age do to the readings on a map, and the words for it."""

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.quality.findings import Verdict
from interp.quality.tolerances import TOLERANCES, Tolerance
from interp.variables import Variable

SUSPECT_CONFIDENCE, EVENT_CONFIDENCE = 0.2, 0.5
FRESH = pd.Timedelta(minutes=15)  # routine reports are made up to so long before the hour
_NAMED = 3  # stations in a note


def flags(verdicts: pd.Series | np.ndarray) -> np.ndarray:
    level = np.maximum(Verdict.SUSPECT.among(verdicts), 2 * Verdict.BAD.among(verdicts))
    return np.array(["ok", "suspect", "bad"], object)[level]


def weighed(rows: pd.DataFrame, variable: Variable, time: pd.Timestamp | None) -> pd.DataFrame:
    """The rows with their confidence lowered, and without the elevations that are not believed.

    `undoubted` is the confidence that an event would have without its flag, and otherwise NaN.
    """
    event = Verdict.EVENT.among(rows.verdict)
    confidence = rows.get("confidence", 1.0) * freshness(rows.time, variable, time)
    doubt = np.where(event, EVENT_CONFIDENCE, SUSPECT_CONFIDENCE)
    return rows.assign(
        confidence=confidence * np.where(Verdict.SUSPECT.among(rows.verdict), doubt, 1),
        undoubted=np.where(event, confidence, np.nan),
        elevation=rows.elevation.mask(Verdict.NO_HEIGHT.among(rows.verdict)),
    )


def freshness(times: pd.Series, variable: Variable, time: pd.Timestamp | None) -> np.ndarray:
    """In kriging this adds an error in proportion to the age, as a steady change would."""
    if time is None:
        return np.ones(len(times))
    life = pd.Timedelta(hours=TOLERANCES.get(variable.name, Tolerance(0)).life)
    return 1 / (1 + (((times - time).abs() - FRESH) / (life - FRESH)).to_numpy().clip(0) ** 2)


def notes(flagged: pd.DataFrame, fresh: np.ndarray) -> list[str]:
    """What was done about the flagged readings of one map, and about the age of those used."""
    repeat, bad, event = (
        each.among(flagged.verdict) for each in (Verdict.REPEAT, Verdict.BAD, Verdict.EVENT)
    )
    said = []
    for rows, what in (
        (flagged[bad & ~repeat], "Left out {} that failed quality control"),
        (flagged[~bad & ~event], "Lowered the confidence of {} that quality control doubts"),
        (flagged[~bad & event], "Kept, with less confidence, {} that the neighbours contradict"),
    ):
        if len(rows):
            head = what.format(counted(len(rows), "reading"))
            names = [name for name in rows.station.iloc[:_NAMED] if name]
            more = f" and {len(rows) - len(names):,} more" * (len(rows) > len(names))
            head += f" ({', '.join(names)}{more})" * bool(names)
            detail = rows.reason.iloc[0] if len(rows) == 1 else "`nowmap check` gives the reasons."
            said.append(f"{head}. {detail}")
    if repeat.any():
        said.append(f"Merged {counted(int(repeat.sum()), 'repeat')}: each report counts once.")
    if aged := int((fresh < 0.9).sum()):
        said.append(
            f"Age lowers the confidence of {counted(aged, 'reading')} by over a tenth, "
            f"to {fresh.min():.2f} at the least."
        )
    return said
