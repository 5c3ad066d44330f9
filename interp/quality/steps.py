"""Spikes, and steps too large for a front, in one station's readings."""

from collections.abc import Iterator

import numpy as np

from interp.quality.findings import Finding, Readings, Verdict

LONGEST = 3.5  # hours between two reports that are compared
SHORTEST = 0.5  # a front can pass between any two reports, so closer ones get no tighter limit
GROSS = 2.0  # times the limit of a spike


def check(readings: Readings) -> Iterator[Finding]:
    tolerance = readings.tolerance
    if not tolerance or np.isinf(tolerance.spike) or readings.rows.time.isna().any():
        return
    series, hours = readings.in_time(readings.rows.site.to_numpy())
    values, size = series.rows.value.to_numpy(), _spikes(series.parts, hours) / tolerance.spike
    for verdict, where in (
        (Verdict.SUSPECT, (size > 1) & (size <= GROSS)),
        (Verdict.BAD, size > GROSS),
    ):
        yield series.finding(
            where,
            verdict,
            lambda i: (
                f"a spike between {series.amount(values[i - 1])} before "
                f"and {series.amount(values[i + 1])} after"
            ),
        )

    rest = series.only(~(size > 1))  # the way back from a spike is no step
    rest, hours = rest.in_time(rest.rows.site.to_numpy())
    before = np.roll(rest.rows.value.to_numpy(), 1)
    change = np.linalg.norm(rest.parts - np.roll(rest.parts, 1, axis=0), axis=1)
    rate = change / np.maximum(_allowance(hours), 1)
    # A lesser step is a front or a fault. The newest report has no way back to tell which.
    for verdict, where in (
        (Verdict.HINT, (rate > tolerance.spike) & (rate <= tolerance.step)),
        (Verdict.SUSPECT, rate > tolerance.step),
    ):
        yield rest.finding(
            where,
            verdict,
            lambda i: (
                f"a step of {rest.estimate(change[i])} from {rest.amount(before[i])} "
                f"in {60 * hours[i]:.0f} minutes"
            ),
        )


def _allowance(hours: np.ndarray) -> np.ndarray:
    """The change to allow, as a share of that in an hour; NaN across a gap."""
    return np.sqrt(np.where(hours <= LONGEST, np.maximum(hours, SHORTEST), np.nan))


def _spikes(parts: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The lesser of the way out and the way back, scaled to an hour; 0 if it does not turn."""
    allowed = _allowance(hours)
    out, back = (parts - np.roll(parts, shift, axis=0) for shift in (1, -1))
    size = np.minimum(
        np.linalg.norm(out, axis=1) / allowed, np.linalg.norm(back, axis=1) / np.roll(allowed, -1)
    )
    size = np.where((out * back).sum(axis=1) > 0, np.nan_to_num(size), 0)
    # A sound reading between two spikes looks like one too, but agrees with those beyond them.
    flanked = np.minimum(np.roll(size, 1), np.roll(size, -1)) > size / 2
    beyond = np.maximum(*(np.roll(size, shift) for shift in (2, -2))) < size / 2
    return np.where(flanked & beyond, 0, size)
