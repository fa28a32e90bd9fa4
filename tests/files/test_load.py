import random
import re
from datetime import datetime

import openpyxl
import pytest

from tests import needs
from tests.files.pages import column_page
from tests.files.workbooks import (
    LINKS,
    MAIN,
    PERIODS,
    PROJECTS,
    attach,
    projects_book,
    read_parts,
    rows_of,
    sheet,
    users_workbook,
    workbook_parts,
    write_parts,
)
from xl_capbudget.errors import InputError
from xl_capbudget.files.load import load_grids
from xl_capbudget.files.save import save_new
from xl_capbudget.sheets.grid import Unreadable

STRINGS = (
    "<si><t>plain</t></si>"
    '<si><r><t xml:space="preserve">rich </t></r><r><rPr><b/></rPr><t>text</t></r></si>'
    '<si><t>東京</t><rPh sb="0" eb="2"><t>とうきょう</t></rPh></si><si><t/></si>'
)


def values(path):
    return [list(row) for row in load_grids(path)[0].rows]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("<c><v>12</v></c>", 12),
        ("<c><v>-1.5E-3</v></c>", -0.0015),
        ("<c><v>9007199254740993</v></c>", 9007199254740993),
        ("<c><v>NaN</v></c>", Unreadable("#NUM!")),
        ('<c t="b"><v>1</v></c>', True),
        ('<c t="b"><v>0</v></c>', False),
        ('<c t="s"><v>0</v></c>', "plain"),
        ('<c t="s"><v>1</v></c>', "rich text"),
        ('<c t="s"><v>2</v></c>', "東京"),
        ('<c t="s"><v>3</v></c>', None),
        ('<c t="inlineStr"><is><r><t>a</t></r><r><t>&amp;b</t></r></is></c>', "a&b"),
        ('<c t="inlineStr"><is><t>a_x000D_b_x005F_x000D_</t></is></c>', "a\rb_x000D_"),
        ('<c t="inlineStr"><is><t>_xD83D__xDE00__xD800_</t></is></c>', "😀\ufffd"),
        ('<c s="1"><v>46388</v></c>', datetime(2027, 1, 1)),
        ('<c s="2"><v>46388.5</v></c>', datetime(2027, 1, 1, 12)),
        ('<c s="1"><v>0.25</v></c>', datetime(1899, 12, 30, 6)),
        ('<c s="1"><v>5000000</v></c>', 5000000),
        ('<c s="3"><v>46388</v></c>', 46388),
        ('<c t="d"><v>2027-01-01</v></c>', datetime(2027, 1, 1)),
        ('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', Unreadable("#DIV/0!")),
        ("<c><f>1+1</f><v>2</v></c>", 2),
        ("<c><f>1-1</f><v>0</v></c>", 0),
        ("<c><f>1+1</f></c>", Unreadable()),
        ("<c><f>1+1</f><v/></c>", Unreadable()),
        ('<c><f t="shared" si="0"/></c>', Unreadable()),
        ('<c t="str"><f>""</f></c>', Unreadable()),
        ('<c t="str"><f>""</f><v></v></c>', None),
        ('<c t="str"><f>"a"</f><v>a</v></c>', "a"),
        ('<c s="1"/>', None),
    ],
)
def test_each_way_of_storing_a_cell(tmp_path, cell, value):
    book = projects_book(tmp_path, sheet(f"<row>{cell}<c><v>1</v></c></row>"), strings=STRINGS)
    [[read, _]] = values(book)
    assert (read, type(read)) == (value, type(value))


def test_dates_follow_the_1904_calendar(tmp_path):
    xml = sheet('<row><c s="1"><v>44926</v></c></row>')
    book = projects_book(tmp_path, xml, before='<workbookPr date1904="true"/>')
    assert values(book) == [[datetime(2027, 1, 1)]]


def test_cells_are_placed_by_their_addresses_and_not_by_the_stated_dimension(tmp_path):
    rows = (
        '<row r="2"><c r="A2" s="1"/></row><row r="3"><c r="C3"><v>1</v></c><c><v>2</v></c></row>'
        '<row hidden="1"><c/><c><v>3</v></c></row><row r="6"><c r="A6"><v>4</v></c></row>'
        '<row r="9" hidden="1"><c r="Z9" s="1"/></row>'
    )
    book = projects_book(tmp_path, sheet(rows, before='<dimension ref="A1"/>'))
    [grid] = load_grids(book)
    assert (grid.top, grid.left, grid.hidden_rows) == (3, 1, {4})
    assert values(book) == [[None, None, 1, 2], [None, 3], [], [4]]


@pytest.mark.parametrize(("second", "expected"), [(0, [Unreadable()] * 2), (5, [0, 5])])
def test_the_zeros_that_a_script_stores_for_formulas_are_not_values(tmp_path, second, expected):
    xml = sheet(rows_of([[("B9", 0), ("C9", second), 0]]))
    book = projects_book(tmp_path, xml, after='<calcPr calcId="124519" fullCalcOnLoad="1"/>')
    assert values(book) == [[*expected, 0]]


@pytest.mark.parametrize(
    ("formula", "is_sum"),
    [
        ("SUM(B2:B4)", True),
        ("+sum($B$6:$B$9)", True),
        ("SUBTOTAL(109,B2:B4)", True),
        ("SUM(B2,B4,B7:B8)", True),
        ("SUM(C5:F5)", False),
        ("SUM(C2:C4)", False),
        ("SUM(B2:C4)", False),
        ("SUM(B4)", False),
        ("SUM(B2:B4)*1.1", False),
        ("SUM(Detail!B2:B4)", False),
        ("SUBTOTAL(1,B2:B4)", False),
    ],
)
def test_a_sum_of_its_own_column_marks_a_row(tmp_path, formula, is_sum):
    [grid] = load_grids(projects_book(tmp_path, sheet(rows_of([["x", (formula, 1)]], top=5))))
    assert grid.sum_rows == ({5} if is_sum else set())


def test_shared_sums_and_a_tables_totals_row_are_marked(tmp_path):
    rows = (
        '<row r="3"><c r="A3"><f t="shared" si="4" ref="A3:A6">SUM(A1:A2)</f><v>1</v></c></row>'
        '<row r="6"><c r="A6"><f t="shared" si="4"/><v>1</v></c></row>'
    )
    parts = workbook_parts({"Projects": sheet(rows)})
    for at, table in enumerate(['ref="A1:B9" totalsRowCount="1"', 'ref="D1:E20"']):
        xml = f'<table xmlns="{MAIN}" {table}/>'
        attach(parts, "xl/worksheets/sheet1.xml", "table", f"xl/table{at}.xml", xml, f"t{at}")
    [grid] = load_grids(write_parts(tmp_path / "book.xlsx", parts))
    assert grid.sum_rows == {3, 6, 9}


def test_strict_xml_with_prefixes_and_parts_of_other_names(tmp_path):
    def strict(data):
        text = data.decode().replace(
            LINKS, "http://purl.oclc.org/ooxml/officeDocument/relationships"
        )
        if f'xmlns="{MAIN}"' in text:
            text = re.sub(r"<(/?)(\w)", r"<\1x:\2", text)
        text = text.replace(
            f'xmlns="{MAIN}"', 'xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main"'
        )
        return text.replace("worksheets/sheet1", "Tabs/my%20tab").encode()

    parts = workbook_parts({"Projects": sheet(rows_of(PERIODS))})
    parts["xl/tabs/My%20Tab.xml"] = parts.pop("xl/worksheets/sheet1.xml")
    book = write_parts(tmp_path / "book.xlsx", {name: strict(data) for name, data in parts.items()})
    assert values(book) == PERIODS


def test_only_input_sheets_and_near_misses_are_read(tmp_path):
    one_cell = "<row><c><v>1</v></c></row>"
    sheets = {"Notes": "<not even XML", " projects ": sheet(one_cell), "Peroids": sheet("")}
    grids = load_grids(write_parts(tmp_path / "book.xlsx", workbook_parts(sheets)))
    assert [grid.name for grid in grids] == [" projects ", "Peroids"]
    assert grids[0].unloaded == ["Notes"]


def test_a_result_sheet_is_not_an_input_whatever_its_name(tmp_path):
    book = tmp_path / "book.xlsx"
    save_new(book, [column_page("Rules", [1]), column_page("Projects", [2], result=False)])
    assert [grid.name for grid in load_grids(book)] == ["Projects"]


def test_a_workbook_without_inputs_lists_the_sheets_that_it_has(tmp_path):
    book = tmp_path / "book.xlsx"
    save_new(book, [column_page("Projects", [2])])
    with pytest.raises(InputError, match=r"only: Projects \(a result"):
        load_grids(book)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("plan.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "97-2003.*Save As"),
        ("plan.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600), "Remove the password"),
        ("plan.xlsb", {"[Content_Types].xml": "", "xl/workbook.bin": ""}, "binary.*Save As"),
        ("plan.ods", {"mimetype": "", "content.xml": ""}, "OpenDocument.*Save As"),
        ("plan.xlsx", {"letter.txt": ""}, "zip file.*Save As"),
        ("plan.docx", {"[Content_Types].xml": ""}, "no workbook in it"),
        ("plan.xlsx", b"<html>", "not a workbook"),
        ("plan.xlsx", b"", "is empty"),
        ("plan.xlsx", b"PK\x03\x04 cut short", "damaged"),
        ("plan.xlsx", None, "does not exist"),
    ],
)
def test_other_files_are_told_how_to_be_saved(tmp_path, name, content, advice):
    if isinstance(content, dict):
        write_parts(tmp_path / name, content)
    elif content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{advice}"):
        load_grids(tmp_path / name)


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="1"><c><v>1</v></c></row><row r="1"><c><v>2</v></c></row>',
        '<row><c r="B1"><v>1</v></c><c r="B1"><v>2</v></c></row>',
        '<row><c t="s"><v>4</v></c></row>',
        '<row><c t="s"><v>-1</v></c></row>',
        "<row><c><v>1,5</v></c></row>",
        '<row><c t="x"><v>1</v></c></row>',
    ],
)
def test_cells_that_cannot_be_trusted_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match="damaged"):
        load_grids(projects_book(tmp_path, sheet(rows), strings=STRINGS))


def test_a_corrupted_file_gives_the_same_grids_or_an_input_error(tmp_path):
    book = users_workbook(tmp_path)
    whole, expected = book.read_bytes(), load_grids(book)
    assert [list(row) for row in expected[0].rows] == [PROJECTS[0], ["A", 10, 60], PROJECTS[2]]
    chance, refused = random.Random(1), 0
    for _ in range(300):
        data = bytearray(whole)
        data[chance.randrange(-2500, 2500)] ^= 1 << chance.randrange(8)
        book.write_bytes(data)
        try:
            assert load_grids(book) == expected
        except InputError:
            refused += 1
    assert 30 < refused < 270


def test_mangled_xml_gives_grids_or_an_input_error(tmp_path):
    parts, chance, refused = read_parts(users_workbook(tmp_path)), random.Random(2), 0
    names = [name for name in parts if re.search("workbook|sheet[12]|styles|^_rels", name)]
    for _ in range(400):
        name = chance.choice(names)
        pieces = re.split(rb'( [\w:]+="[^"]*"|(?<=>)[^<]+)', parts[name])
        at = chance.randrange(1, len(pieces), 2)
        junk = chance.choice([b"", b"-1", b"x", b"1e999", b"A0", b"9" * 30])
        pieces[at] = chance.choice([b"", re.sub(rb'(?<=")[^"]+|^[^ ].*', junk, pieces[at])])
        try:
            load_grids(write_parts(tmp_path / "book.xlsx", parts | {name: b"".join(pieces)}))
        except InputError:
            refused += 1
    assert 20 < refused < 380


def test_outside_workbooks_read_as_openpyxl_reads_them():
    for book in [
        *needs.cases("dissertation").glob("2*.xlsx"),
        *needs.cases("logos").glob("*.xlsx"),
    ]:
        other = openpyxl.load_workbook(book, data_only=True)
        for grid in load_grids(book):
            cells = {(c.row, c.column): c.value for row in other[grid.name].rows for c in row}
            for row, read in enumerate(grid.rows, grid.top):
                assert [cells.pop((row, at + 1)) for at in range(len(read))] == list(read)
            assert set(cells.values()) <= {None}
