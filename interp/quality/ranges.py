"""Values that cannot be, or that have never been."""

import re
from collections.abc import Iterator

import numpy as np

from interp.quality.findings import Finding, Readings, Verdict
from interp.variables import KNOWN, VECTORS


def possible(readings: Readings) -> Iterator[Finding]:
    variable, values = readings.variable, readings.rows.value.to_numpy()
    if variable.name in KNOWN or variable.name in VECTORS:
        yield _outside(readings, variable.plausible, Verdict.BAD, "the possible range")
        if variable.name in VECTORS:
            most = KNOWN[VECTORS[variable.name].components[0]].plausible[1]
            beyond = (np.abs(readings.parts) > most).any(axis=1) & (values <= variable.plausible[1])
            why = f"no component can pass {readings.amount(most)}"
            yield readings.finding(beyond, Verdict.BAD, why)
    elif variable.is_direction:
        signed = np.mean((values < 0) & (values >= -180)) > 0.1
        yield _outside(readings, (-180 * signed, 360), Verdict.BAD, "a direction's range")
    elif any(re.fullmatch(each.speed, variable.name, re.IGNORECASE) for each in VECTORS.values()):
        yield readings.finding(values < 0, Verdict.BAD, "no speed is below 0")
    elif limits := variable.implied_limits:
        # A name can mislead: with many readings outside, this is a change or an anomaly.
        found = _outside(readings, limits, Verdict.SUSPECT, "the range that its name implies,")
        if len(found.rows) <= max(1, len(values) / 10):
            yield found


def records(readings: Readings) -> Iterator[Finding]:
    if tolerance := readings.tolerance:
        yield _outside(readings, tolerance.records, Verdict.SUSPECT, "the usual extremes")


def _outside(
    readings: Readings, limits: tuple[float, float], verdict: Verdict, what: str
) -> Finding:
    low, high = limits
    span = f"{low:g} to {readings.amount(high)}" if np.isfinite(high) else f"{low:g} or more"
    why = f"outside {what}{'' if what.endswith(',') else ' of'} {span}"
    outside = ~readings.rows.value.between(low, high).to_numpy()
    return readings.finding(outside, verdict, why)
