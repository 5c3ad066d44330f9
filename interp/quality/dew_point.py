"""Air that holds more water than it can."""

from collections.abc import Iterator

from interp.quality.findings import Finding, Readings, Verdict
from interp.variables import KNOWN

TEMPERATURE, DEW_POINT = "air_temperature", "dew_point_temperature"
ROUNDING = 0.5  # degC; one of the two may be in whole degrees
GROSS = 2.0


def check(readings: Readings) -> Iterator[Finding]:
    """Hygrometers fail more often, so the temperature is blamed only if its neighbours agree."""
    partner = {TEMPERATURE: DEW_POINT, DEW_POINT: TEMPERATURE}.get(readings.variable.name)
    if not partner:
        return
    beside = readings.beside(readings.rows, partner)
    other = beside.where(beside.between(*KNOWN[partner].plausible)).to_numpy()
    above = (readings.rows.value.to_numpy() - other).round(6)
    if partner == DEW_POINT:
        yield readings.finding(
            -above > GROSS,
            Verdict.HINT,
            lambda i: f"below the same report's dew point of {readings.amount(other[i])}",
        )
        return
    for verdict, where in (
        (Verdict.SUSPECT, (above > ROUNDING) & (above <= GROSS)),
        (Verdict.BAD, above > GROSS),
    ):
        yield readings.finding(
            where,
            verdict,
            lambda i: f"a dew point above the temperature of {readings.amount(other[i])}",
        )
