"""What each network means by its columns, whichever format its table was saved in.

Each is a module here with `recognises(sheet)` and `translate(sheet)`, and an entry in NETWORKS.
"""

from types import ModuleType

from interp.formats.sheets.sheet import Sheet

NETWORKS: tuple[ModuleType, ...] = ()


def translate(sheet: Sheet) -> None:
    """Give the columns of a known network their standard names and their units."""
    for network in NETWORKS:
        if network.recognises(sheet):
            network.translate(sheet)
            return
