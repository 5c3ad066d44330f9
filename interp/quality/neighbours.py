"""Readings that the stations round them contradict."""

from collections.abc import Iterator

import numpy as np

from interp.quality.findings import Finding, Readings, Verdict
from interp.quality.storms import stormy
from interp.quality.trial import FEWEST, STRANGE, Trial

BAD, GROSS = 5.0, 1.5  # standard errors, and times the tolerance: a miss beyond both is bad
HINTED = 0.7  # share of the limit that is enough if another check has raised a doubt
REMOTE = 200.0, 500.0  # km to a buddy, in dense and sparse networks; no reading farther is bad
SHORE = 100.0  # km; buddies farther off cannot see a marine layer
SHOWER = 1.0  # mm
KEPT = "; it may be a real event, so it stays on the map"


def check(readings: Readings) -> Iterator[Finding]:
    if readings.variable.is_direction:
        return
    counts = readings.rows.groupby("map", dropna=False).site.transform("nunique")
    readings = readings.only(counts.to_numpy() > FEWEST)
    if readings.rows.empty:
        return
    trial = Trial.of(readings)
    flagged, bad = trial.excess > 1, np.zeros(len(readings.rows), bool)
    if readings.patchy:
        event = flagged
        if readings.tolerance:  # a shower under the tolerance gets no flag, but is kept as well
            wetter = readings.parts[:, 0] - trial.expected[:, 0]
            shower = ~flagged & (wetter > np.maximum(STRANGE * trial.sigma, SHOWER))
            yield readings.finding(shower, Verdict.EVENT, "")
    else:
        verdicts = readings.rows.verdict
        suspect = Verdict.SUSPECT.among(verdicts) & ~Verdict.NO_HEIGHT.among(verdicts)
        gross = (trial.miss > GROSS * trial.floor) & (trial.miss > BAD * trial.sigma)
        near = trial.nearest < np.clip(4 * np.median(trial.nearest), *REMOTE)
        near &= ~trial.cool | (trial.nearest < SHORE)
        # What others share is more often a sea breeze or a cold pool than a fault.
        bad = flagged & ((gross & (trial.alike < 2) & ~trial.front) | suspect) & near
        alone = (trial.witnesses == 0) & ~trial.front
        flagged |= Verdict.HINT.among(verdicts) & (trial.excess > HINTED) & alone
        event = stormy(readings, flagged) | trial.marine

    def why(row: int) -> str:
        expected, miss, sigma = trial.expected[row], trial.miss[row], trial.sigma[row]
        value = np.hypot(*expected) if len(expected) > 1 else expected[0]
        value = np.clip(value, *readings.variable.limits)
        return (
            f"{trial.count[row]} neighbours imply {readings.estimate(value)}"
            + " at its elevation" * trial.with_height
            + f", give or take {float(f'{sigma:.2g}'):g}" * bool(sigma > miss / 1000)
            + f", and the vectors differ by {readings.estimate(miss)}" * (len(expected) > 1)
            + KEPT * bool(event[row])
        )

    yield readings.finding(event, Verdict.SUSPECT | Verdict.EVENT, why)
    yield readings.finding(bad & ~event, Verdict.BAD, why)
    yield readings.finding(flagged & ~bad & ~event, Verdict.SUSPECT, why)
