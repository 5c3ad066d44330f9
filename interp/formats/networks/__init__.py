"""What each network means by its columns, whichever format its table was saved in.

Each is a module here with a TITLE, `recognises(sheet)` and `translate(sheet)`, and an entry in
NETWORKS.
"""

from interp.formats.networks import aviationweather, erddap, iowa, ndbc, ndbc_stations, synoptic
from interp.formats.sheets.sheet import Sheet

NETWORKS = (ndbc, ndbc_stations, aviationweather, iowa, synoptic, erddap)


def translate(sheet: Sheet) -> None:
    """Give the columns of a known network their standard names and their units."""
    for network in NETWORKS:
        if network.recognises(sheet):
            network.translate(sheet)
            sheet.format = f"{network.TITLE}, as {sheet.format}"
            return
