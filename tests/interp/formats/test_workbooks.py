"""Spreadsheets, and zip archives."""

import gzip
import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt
from binaries import assert_data_or_input_error, damaged, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import notes, parse

import interp
from interp import InputError
from interp.formats import content as limits

DAY, CLOCK = (date(2024, 1, 31), "dd/mm/yyyy"), (time(12, 30), "h:mm")
TABLE = [  # a pair is a value and its number format
    ["Readings of January"],
    [],
    [None, "Station", "Date", "Time", None, "Lon", "Lat", "air_temperature", "relative_humidity"],
    [None, None, None, "UTC", None, "deg", "deg", "degF", None],
    [None, (7, "00000"), DAY, CLOCK, None, -121.855, 36.585, 50, (0.83, "0%")],
    [],
    [None, "=A", DAY, (1, "h:mm"), None, "-122,5", " 37 ", "n/a", (0.575, "0.0%")],
]
PLAIN = [["lon", "lat", "v"], [1, 2, 3.125]]


def cells(table):
    for row, line in enumerate(table):
        for column, cell in enumerate(line):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value, style in cells(table):
            cell = sheet.cell(row + 1, column + 1, value)
            cell.number_format, cell.data_type = style, cell.data_type.replace("f", "s")
    book.save(stream)
    return stream.getvalue()


def xls(**sheets):
    book, stream = xlwt.Workbook(), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, value, style in cells(table):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=style))
    book.save(stream)
    return stream.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, old, new, member="xl/worksheets/sheet1.xml"):
    members = unzipped(content)
    assert old in members[member]
    return zipped(members | {member: members[member].replace(old, new)})


def ods(**sheets):
    def cell(given):
        value, style = given if isinstance(given, tuple) else (given or "", "")
        kind, key, shown = "float", "value", str(value).zfill(len(style))
        if isinstance(value, str):
            kind, key, value = "string", "name", ""
        elif style == "h:mm":
            kind, key, value = "time", "time-value", "PT24H00M00S" if value == 1 else "PT12H30M00S"
        elif "%" in style or "y" in style:
            kind, key = ("percentage", "value") if "%" in style else ("date", "date-value")
        typed = f'o:value-type="{kind}" o:{key}="{value}"'
        return f"<t:table-cell {typed}><x:p>{shown}</x:p></t:table-cell>"

    rest = '<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'
    tables = "".join(
        f'<t:table t:name="{name}">'
        + "".join(f"<t:table-row>{''.join(map(cell, line))}{rest}" for line in table)
        + f'<t:table-row t:number-rows-repeated="1048570">{rest}</t:table>'
        for name, table in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in zip("otx", ["office", "table", "text"], strict=True)
    )
    return zipped({"mimetype": "", "content.xml": f"<o:body {spaces}>{tables}</o:body>"})


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_sheet_as_people_keep_it(save):
    found = parse(save(Notes=[["Made by us"]], January=TABLE, Empty=[]))
    assert rows(found, "relative_humidity", "station", "time", "lon", "lat") == [
        ["00007", "2024-01-31T12:30", -121.855, 36.585, 83],
        ["=A", "2024-02-01T00:00", -122.5, 37, 57.5],
    ]
    assert rows(found, "air_temperature") == [[10]]
    assert "Read the sheet 'January'" in notes(found) and "missing (row 7)" in notes(found)


def test_a_number_is_never_in_doubt_beside_decimal_commas():
    content = xlsx(A=[*PLAIN, [2, 3, "4,5"]])
    assert rows(parse(content), "v") == rows(parse(content, decimal=","), "v") == [[3.125], [4.5]]


def test_a_formula_gives_its_saved_value_and_an_error_none():
    stamp = datetime(2024, 1, 31, 11, 59, 59, 999000)
    content = xlsx(A=[["v", "lon", "lat", "time"], [77, 1, 2, (stamp, "d/m/y")], ["#REF!", 1, 2]])
    found = parse(edited(content, b"<v>77</v>", b"<f>B2+C2</f><v>3</v>"))
    assert rows(found, "v", "time") == [["2024-01-31T12:00", 3]]


def test_text_that_was_pasted_into_one_column():
    assert rows(parse(xlsx(A=[['"lon","lat","v"'], ["1,2,3"]])), "v") == [[3]]


def test_several_tables_need_a_name(write):
    content = xlsx(May=PLAIN, June=[PLAIN[0], [1, 2, 9]])
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        parse(content)
    assert rows(parse(content, sheet="june"), "v") == rows(parse(content, sheet="2"), "v") == [[9]]
    with pytest.raises(InputError, match="Did you mean 'June'"):
        parse(content, sheet="Juni")
    path = write(xlsx(Rain=[["station", "v"], ["A", 5]], Sites=[["id", "lon", "lat"], ["A", 1, 2]]))
    assert rows(interp.read(path, sheet="Rain", stations=path), "v", "lat") == [[2, 5]]


def test_declared_dimensions_are_not_believed():
    for size in b"A1:A1", b"A1:XFD1048576":
        assert rows(parse(edited(xlsx(A=PLAIN), b"A1:C2", size)), "v") == [[3.125]]


def test_what_unpacks_to_too_much_is_refused(monkeypatch):
    repeated = edited(
        ods(A=PLAIN),
        b"<t:table-row>",
        b'<t:table-row t:number-rows-repeated="999999999">',
        "content.xml",
    )
    with pytest.raises(InputError, match="unpacks to more than"):
        parse(repeated)
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    for content in xlsx(A=PLAIN), zipped({"a.csv": "1,2,3\n" * 2000}):
        with pytest.raises(InputError, match="unpacks to more than"):
            parse(content)


CSV = b"lon,lat,v\n1,2,3.125\n"


def test_an_archive_of_one_data_file():
    aside = {"data/": "", "__MACOSX/data/._a.csv": "x", "README.txt": "x"}
    for inner in CSV, gzip.compress(CSV), xlsx(A=PLAIN):
        assert rows(parse(zipped(aside | {"data/a": inner})), "v") == [[3.125]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), r"2 data files \(a.csv, b.csv\). Unpack it"),
        (zipped({"a.csv": CSV})[:-9], "cut short"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "rare compression"),
        (zipped({"a": zipped({"b": zipped({"c": CSV})})}), "archives within archives"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "another kind of document"),
    ],
    ids=range(5),
)
def test_archives_that_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


@given(damaged(xls(A=TABLE)) | damaged(zipped({"a.csv": CSV})))
def test_a_damaged_file_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)


PARTS = [
    (unzipped(xlsx(A=TABLE)), "xl/worksheets/sheet1.xml"),
    (unzipped(ods(A=TABLE)), "content.xml"),
]


@settings(max_examples=30)
@given(st.sampled_from(PARTS), st.data())
def test_a_damaged_sheet_gives_data_or_an_input_error(parts, data):
    members, name = parts
    assert_data_or_input_error(zipped(members | {name: data.draw(damaged(members[name]))}))
