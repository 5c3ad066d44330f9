"""The habits of METAR that the tables decoded from it inherit."""

from interp.errors import counted
from interp.formats.networks.glossary import DIRECTION, RAIN, SPEED, matching, replace
from interp.formats.sheets.sheet import Sheet

# A station that tells rain from snow, whose gauge works, and at which nothing is falling.
_DRY = r"^(?!.* PNO\b)(?!.* [-+]?(?:SH|TS|FZ)?(?:RA|DZ|SN|SG|PL|GR|GS|UP))(?>.*? RMK).* A[O0]2A?\b"


def variable_winds(sheet: Sheet) -> None:
    """North is 360. A wind from 0 that is not calm is VRB, and has no direction."""
    speed, direction = sheet.find(SPEED), sheet.find(DIRECTION)
    if speed and direction:
        variable = (sheet.numbers(direction) == 0) & (sheet.numbers(speed) > 0)
        if sheet.is_text(direction):
            variable |= matching(sheet, direction, "(?i)^VRB$")
        replace(sheet, direction, variable)


def traces(sheet: Sheet, names: str, code: float) -> None:
    """A trace, written as T or as a code, is too little to measure."""
    for column in filter(None, map(sheet.find, names.split())):
        trace = sheet.numbers(column) == code
        if sheet.is_text(column):
            trace |= matching(sheet, column, "^[Tt]$")
        replace(sheet, column, trace, 0.0)


def dry_hours(sheet: Sheet, reports: str) -> None:
    """Only wet stations report an amount, and a map of those alone would be wet everywhere."""
    rain, text = sheet.find(RAIN), sheet.find(reports)
    if rain and text:
        dry = sheet.missing(rain) & matching(sheet, text, _DRY)
        replace(sheet, rain, dry, 0.0)
        if dry.any():
            sheet.notes.append(
                f"{RAIN} is that since the last hourly report. Took it to be 0 in "
                f"{counted(int(dry.sum()), 'report')} from automatic gauges that mention none."
            )
    elif rain and not sheet.missing(rain).all():
        sheet.notes.append(f"{RAIN} is that of the past hour. Dry stations may give none.")
