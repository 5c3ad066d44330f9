"""From a file's bytes to a sheet.

A format is a module here with `recognises(file)` and `read(file)`, and an entry in READERS.
"""

from interp.formats import networks
from interp.formats.content import TIFF_MARKS
from interp.formats.file import File
from interp.formats.readers import codar, delimited, geojson, metar, ndbc, netcdf, parquet, workbook
from interp.formats.sheets.gathering import gather
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.suffixes import lift_units

# The first to recognise a file reads it.
READERS = (netcdf, parquet, workbook, geojson, codar, metar, ndbc, delimited)

_AS_GRID = "not observations. Give it as --background, --terrain or --target."
_REFUSED = {
    **dict.fromkeys(TIFF_MARKS, f"it is a TIFF, {_AS_GRID}"),
    b"GRIB": "it is GRIB, which Nowmap does not read. Convert it, as `cdo -f nc copy` does.",
    b"BUFR": "it is BUFR, which Nowmap does not read. Decode it to CSV, as pdbufr does.",
    b"%PDF": "it is a PDF. Give the table itself, as CSV or Excel.",
    b"\0\0\x27\x0a": "it is a shapefile. Convert it, as `ogr2ogr -f GeoJSON` does.",
}


def sheet_of(file: File, verbatim: bool = False) -> Sheet:
    """The file's table, with its columns as understood. `verbatim` keeps text cells as text."""
    for mark, refusal in _REFUSED.items():
        if file.content.startswith(mark):
            raise file.error(refusal)
    reader = next((each for each in READERS if each.recognises(file)), None)
    if reader is None:
        raise file.error("it is not text, nor a format that Nowmap knows. Save its table as CSV.")
    sheet = reader.read(file, verbatim) if reader in (delimited, workbook) else reader.read(file)
    width = len(sheet.columns)
    if not verbatim:
        lift_units(sheet)
    networks.translate(sheet)
    sheet.correct(width)
    gather(sheet)
    return sheet
