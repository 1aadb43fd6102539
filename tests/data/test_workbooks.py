"""Workbooks give the numbers in their cells, within the stated limits."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_WORKBOOK_SIZE
from diracv_isa.samples.source import SampleFile

TABLE = [
    ["Load test"],
    [],
    ["day", "load (kN)"],
    *([datetime.date(2026, 3, 1), x] for x in (1.234, 1 / 3, 16)),
]
VALUES = [1.234, 1 / 3, 16]


def saved(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return str(path)


def ods(path, rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return str(path)


def ods_row(value, rows=1, columns=1):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="float" '
        f'office:value="{value}" table:number-columns-repeated="{columns}"/></table:table-row>'
    )


def test_the_only_sheet_with_data(tmp_path):
    values, _, (note,) = SampleFile(saved(tmp_path / "a.xlsx", Empty=[], Run=TABLE), "load").read()
    assert values.tolist() == VALUES
    assert 'a.xlsx[Run]:1: skipped "Load test"' in note


def test_of_several_sheets_one_must_be_named(tmp_path):
    path = saved(tmp_path / "a.xlsx", First=[["load"], [7]], Second=TABLE)
    with pytest.raises(InputError, match='2 sheets with data: "First", "Second"'):
        SampleFile(path, "load").read()
    with pytest.raises(InputError, match='did you mean "Second"'):
        SampleFile(path, "load", sheet="Secnod").read()
    assert SampleFile(path, 2, sheet=2).read().values.tolist() == VALUES
    operands = ", ".join(SampleFile(path, "load", sheet="second", missing="skip").operands())
    assert assemble(f".samples x, {operands}\n.if x.count != 3\n.err\n.endif\nnop").inputs == (path,)


@pytest.mark.parametrize("gap", ["#DIV/0!", None])
@pytest.mark.parametrize("label", [[], ["part"]])
def test_a_cell_without_a_value_is_not_passed_in_silence(tmp_path, gap, label):
    path = saved(tmp_path / "a.xlsx", Run=[[*label, cell] for cell in ("load", 1.5, gap, 2.5)])
    with pytest.raises(InputError, match=r'(?s)a\.xlsx:3.*missing="skip"'):
        SampleFile(path, "load").read()
    assert SampleFile(path, "load", missing="skip").read().values.tolist() == [1.5, 2.5]


def test_ods_and_xls(tmp_path):
    assert SampleFile(ods(tmp_path / "a.ods", ods_row(1.5, 2) + ods_row(4))).read().values.tolist() == [
        1.5,
        1.5,
        4,
    ]
    assert SampleFile("tables/loads.xls", "load").read(__file__).values.tolist() == [12.5, 13.5, 16]


def test_a_small_file_that_unpacks_beyond_the_limit(tmp_path):
    path = saved(tmp_path / "a.xlsx", Run=TABLE)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(MAX_WORKBOOK_SIZE))
    with pytest.raises(InputError, match="unpacks to more than the limit of 256 MiB"):
        SampleFile(path, "load").read()


def test_a_small_file_that_spans_too_many_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1.5
    book.save(tmp_path / "a.xlsx")
    for path in (str(tmp_path / "a.xlsx"), ods(tmp_path / "a.ods", ods_row(1.5, 1_000_000, 16_000))):
        with pytest.raises(InputError, match="limit of 20,000,000 cells"):
            SampleFile(path).read()


def test_what_is_no_workbook(tmp_path):
    path = Path(saved(tmp_path / "a.xlsx", Run=TABLE))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        SampleFile(str(path)).read()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.txt", "1.5")
    with pytest.raises(InputError, match="no workbook"):
        SampleFile(str(path)).read()
    path.write_text("1.5")
    with pytest.raises(InputError, match="no sheets"):
        SampleFile(str(path), sheet=1).read()
