"""What programs other than today's Excel write, which is unusual but not damaged."""

import random
import re
from datetime import datetime

import openpyxl
import pytest

import xl_capbudget
from tests import needs
from tests.files.workbooks import (
    NAMESPACES,
    edit,
    projects_book,
    read_parts,
    rows_of,
    sheet,
    write_parts,
)
from xl_capbudget.errors import InputError
from xl_capbudget.files import limits
from xl_capbudget.files.load import load_grids
from xl_capbudget.files.save import save_in_place, save_new
from xl_capbudget.sheets.grid import Unreadable
from xl_capbudget.sheets.page import Block, Page, Style

NAVY = Page("Summary", [Block(1, 1, [["Plan"]], [Style(fill="1F3864")])])


def rows_read(path):
    return [list(row) for row in load_grids(path)[0].rows]


@pytest.mark.parametrize(
    ("stored", "value"),
    [
        ("PT36H0M0.000S", datetime(1899, 12, 31, 12)),
        ("P1DT30M", datetime(1899, 12, 31, 0, 30)),
        ("08:30:00", datetime(1899, 12, 30, 8, 30)),
        ("2027-03-01T10:00:00.000Z", datetime(2027, 3, 1, 10)),
        ("2027-03-01T10:00:00+02:00", datetime(2027, 3, 1, 10)),
        *((text, text) for text in ("-PT1H", "P1Y", "P", "P99999999999D", "2027-02-30")),
    ],
)
def test_a_date_cell_is_never_damage(tmp_path, stored, value):
    path = projects_book(tmp_path, sheet(f'<row><c t="d"><v>{stored}</v></c></row>'))
    assert rows_read(path) == [[value]]


@pytest.mark.parametrize("row", ['<row r="{}">', "<row>"])
@pytest.mark.parametrize("together", [1, 2, 5])
def test_a_cell_goes_where_its_address_says(tmp_path, row, together):
    """However its rows are split, repeated or shuffled."""
    table = [[10 * down + across for across in range(1, 5)] for down in range(1, 7)]
    cells = re.findall(r"<c .*?</c>", rows_of(table))
    random.Random(together).shuffle(cells)
    groups = [cells[at : at + together] for at in range(0, len(cells), together)]
    xml = (row.format(re.search(r"\d+", each[0])[0]) + "".join(each) + "</row>" for each in groups)
    assert rows_read(projects_book(tmp_path, sheet("".join(xml)))) == table


def test_a_cell_with_two_values_is_still_damage(tmp_path):
    twice = '<row r="1"><c r="B1"><v>1</v></c></row><row r="1"><c r="B1"><v>2</v></c></row>'
    with pytest.raises(InputError, match=r"damaged: .*B1"):
        load_grids(projects_book(tmp_path, sheet(twice)))


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_rich_text_on_other_sheets_is_not_taken_for_bloat(tmp_path, monkeypatch, prefix):
    monkeypatch.setattr(limits, "_FREE_EFFORT", 500_000)  # a hundredth, as are the strings
    look = '<rPr><b/><sz val="11"/><color theme="1"/><rFont val="Calibri"/><family val="2"/></rPr>'
    runs = "".join(f'<r>{look}<t xml:space="preserve">{word}</t></r>' for word in ("a ", *"bcde{"))
    guide = '<rPh sb="0" eb="1"><t>x</t></rPh><phoneticPr fontId="1"/>'
    strings = "".join(f"<si>{runs.replace('{', str(at))}{guide}</si>" for at in range(4_000))
    cells = "".join(f'<c t="s"><v>{at}</v></c>' for at in (3_999, *range(0, 4_000, 5)))
    path = projects_book(tmp_path, sheet(f"<row>{cells}</row>"), strings="")
    parts = read_parts(path)
    (part,) = (name for name in parts if "sharedStrings" in name)
    xml = re.sub("<(/?)", rf"<\1{prefix}", f"<sst {NAMESPACES}>{strings}</sst>")
    write_parts(path, parts | {part: xml})
    assert rows_read(path) == [[f"a bcde{at}" for at in (3_999, *range(0, 4_000, 5))]]


@pytest.mark.parametrize("kept", [0, 1])
def test_our_fills_come_after_the_two_that_excel_reserves(tmp_path, kept):
    """With ``kept`` at 1, an earlier version had put ours in the second place."""
    path = tmp_path / "book.xlsx"
    save_new(path, [NAVY])
    styles = read_parts(path)["xl/styles.xml"].decode()
    _, gray, navy = re.findall("<fill>.*?</fill>", styles)
    edit(path, "xl/styles.xml", gray + navy, navy * kept)
    edit(path, "xl/styles.xml", 'fillId="2"', f'fillId="{kept}"')
    save_in_place(path, [NAVY])
    book = openpyxl.load_workbook(path)
    fills = re.findall("<fill>.*?</fill>", read_parts(path)["xl/styles.xml"].decode())
    assert fills[1:] == [navy if kept else gray, navy]
    assert book["Summary"]["A1"].fill.fgColor.rgb == "FF1F3864"
    assert b'fillId="2"' in read_parts(path)["xl/styles.xml"]


@pytest.mark.parametrize(("flag", "value"), [("", 0), (' fullCalcOnLoad="1"', Unreadable())])
def test_solving_in_place_does_not_change_what_a_saved_zero_means(tmp_path, flag, value):
    calculation = f'<calcPr calcId="124519"{flag}/>'
    path = projects_book(tmp_path, sheet(rows_of([[("B1*0", 0)]])), after=calculation)
    for _ in range(3):
        assert rows_read(path) == [[value]]
        save_in_place(path, [NAVY])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["倉庫の建設", "配送車両の更新"]),
        ("cp932", ["ＩＴ投資", "表計算ソフト"]),
        ("gbk", ["新建仓库", "更新运输车辆"]),
        ("cp949", ["창고 건설", "배송 차량 교체"]),
        ("cp950", ["新建倉庫", "更新運輸車輛"]),
        ("cp1252", ["Äpfel", "Übergröße"]),
        ("mac_roman", ["générateur", "Réseau d'égouts à Genève"]),
    ],
)
def test_a_csv_file_in_an_east_asian_code_page_is_read_with_a_warning(tmp_path, encoding, names):
    lines = ["Project,Name", *(f"P{at},{name}" for at, name in enumerate(names))]
    (tmp_path / "Projects.csv").write_bytes("\r\n".join(lines).encode(encoding))
    (grid,) = load_grids(tmp_path)
    assert [row[1] for row in grid.rows[1:]] == names
    assert "is not UTF-8, so it was read as" in grid.notes[0].message


def test_only_a_file_with_lines_of_utf_8_is_said_to_be_partly_so(tmp_path):
    file = tmp_path / "Projects.csv"
    file.write_bytes("Project\nМостик\n".encode() + "Étang\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"Line 3 .* though others in this file are"):
        load_grids(tmp_path)
    file.write_bytes(b"Project\n\xcc\x8c\xcc\x8c\xff\n")
    with pytest.raises(InputError, match=r"Line 2 .* code page"):
        load_grids(tmp_path)


@pytest.mark.parametrize(
    ("name", "value_added"),
    [
        *((f"{name}.xlsx", 1020) for name in ("duration-cell", "row-per-cell", "one-fill")),
        ("zero-formula-2007.xlsx", 1020),
        ("shift-jis", 570),
    ],
)
def test_the_shared_cases(name, value_added):
    problem = xl_capbudget.read(needs.cases("files") / name)
    assert xl_capbudget.solve(problem).value_added == pytest.approx(value_added)
