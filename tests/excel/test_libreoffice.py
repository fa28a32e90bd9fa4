"""Every button on an Excel object model that others wrote, against the command line."""

import re
import shutil

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from tests import needs
from tests.excel import engines, libreoffice
from tests.excel.clicks import BUTTONS, click
from tests.excel.libreoffice.shims import SHIMS
from tests.excel.test_ribbon import cell_look, colour, timings
from tests.excel.test_selftest import NEED_FORMULAS, only
from xl_capbudget.addin import selftest
from xl_capbudget.addin.selftest.steps import STEPS
from xl_capbudget.cli import app
from xl_capbudget.excel.live import drawing
from xl_capbudget.files.save import save_new

COMMANDS = {
    "new_workbook": (None, "new {out}"),
    "open_example": (None, "new {out} --example example"),
    "solve": ("example", "solve {out} --in-place --no-sensitivity"),
    "full_analysis": ("dissertation-2a", "solve {out} --in-place"),
    "compare_scenarios": ("example", "batch {book} -o {out}"),
}
"""The example that a button is given, and the command that makes the same workbook."""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with libreoffice.started(tmp_path_factory.mktemp("profile")) as server:
        yield server


@pytest.fixture
def office(server, monkeypatch, log):
    """LibreOffice in Excel's place on Windows, with a blank workbook open."""
    office = libreoffice.LibreOffice(server)
    office.ask("close_all")
    engines.on_windows(monkeypatch, office, office)
    office.connect(office).Workbooks.Add()
    return office


def capbudget(command, **paths):
    result = CliRunner().invoke(app, [word.format(**paths) for word in command.split()])
    assert result.exit_code == 0, result.output


def look(cell):
    """LibreOffice spells defaults out, escapes number formats, and formats ``'2027`` as text."""
    *font, number_format, horizontal, vertical, wrap, fill, line = cell_look(cell)
    number_format = "General" if number_format == "@" and cell.data_type == "s" else number_format
    font[-1] = font[-1] or "000000"
    return (
        *font,
        re.sub(r'[\\"]', "", number_format),
        horizontal or "general",
        vertical,
        wrap,
        fill,
        line,
    )


def layout(sheet):
    """LibreOffice takes a footer's codes for plain text, and turns all pages the same way."""
    return {
        "merged": {str(area) for area in sheet.merged_cells.ranges},
        "frozen": sheet.freeze_panes,
        "filter": sheet.auto_filter.ref,
        "tab": colour(sheet.sheet_properties.tabColor),
        "printed": sheet.print_area,
        "footer": f"{sheet.oddFooter.left.text} {sheet.oddFooter.right.text}".replace("&&", "&"),
    }


def differences(live, headless, names):
    """LibreOffice has worked every formula out itself, and the command line has cached its own."""
    ours, theirs = (load_workbook(path, data_only=True) for path in (live, headless))
    our_formulas, their_formulas = load_workbook(live), load_workbook(headless)
    for name in names:
        drawn, wanted, timed = ours[name], theirs[name], timings(theirs[name])
        is_shown = wanted.sheet_state == "visible"
        for place in sorted(drawn._cells.keys() | wanted._cells.keys()):
            cell, other = drawn.cell(*place), wanted.cell(*place)
            found, value = (None if each.value == "" else each.value for each in (cell, other))
            if other.column in timed or " second" in str(value):
                continue
            if found != (
                pytest.approx(value, 1e-9, 1e-9) if type(value) in (int, float) else value
            ):
                yield name, cell.coordinate, found, value
            if (
                their_formulas[name].cell(*place).data_type
                == "f"
                != our_formulas[name].cell(*place).data_type
            ):
                yield name, cell.coordinate, "no formula"
            if value is not None and is_shown and look(cell) != look(other):
                yield name, cell.coordinate, look(cell), look(other)
        if drawn.sheet_state != wanted.sheet_state or (
            is_shown and layout(drawn) != layout(wanted)
        ):
            yield name, layout(drawn), layout(wanted)


@pytest.mark.parametrize("button", BUTTONS)
def test_a_button_makes_what_the_command_line_does(office, button, tmp_path, monkeypatch):
    """One that has no command is held to the file that the command line's writer makes of it."""
    book, out, live = (tmp_path / f"{name}.xlsx" for name in ("plan", "headless", "live"))
    example, command = COMMANDS.get(button, ("dissertation-2a", None))
    if example:
        capbudget(f"new {{book}} --example {example}", book=book)
        office.ask("open", str(book))
    pages, name_freely = [], drawing.with_free_names
    monkeypatch.setattr(
        drawing, "with_free_names", lambda *given: pages.extend(name_freely(*given)) or pages
    )
    click(button)
    office.ask("save", str(live))

    if command is None:
        save_new(out, pages)
    else:
        if "--in-place" in command:
            shutil.copy(book, out)
        capbudget(command, book=book, out=out)
        assert load_workbook(live).sheetnames == load_workbook(out).sheetnames
    found = list(differences(live, out, [page.name for page in pages]))
    assert pages and not office.messages
    assert not found, "\n".join(map(str, found[:8]))


def test_a_wrong_cell_would_be_caught(office, tmp_path):
    book, live = tmp_path / "plan.xlsx", tmp_path / "live.xlsx"
    capbudget("new {book} --example dissertation-2a", book=book)
    office.ask("open", str(book))
    sheet = office.connect(office).ActiveWorkbook.Worksheets("Projects")
    sheet.Range("B3").Value = 1.5
    sheet.Range("B4").Font.Bold = True
    office.ask("save", str(live))
    assert [place for _, place, *_ in differences(live, book, ["Projects"])] == ["B3", "B4"]


def test_the_manual_lists_each_member_that_is_not_libreoffices_own():
    manual = (needs.ROOT / "docs/addin-testing.md").read_text(encoding="utf-8")
    section = manual.partition("## On LibreOffice")[2].partition("\n## ")[0]
    assert set(re.findall(r"`([A-Z]\w+\.[A-Z]\w+)`", section)) == set(SHIMS)


def test_the_self_test_passes_but_for_the_functions_which_libreoffice_lacks(office, monkeypatch):
    only(monkeypatch, *STEPS)
    books, report = office.books, selftest.run([])
    assert report.failed == list(STEPS)[-2:] and "is #NAME?" in str(report), str(report)
    assert office.books == books and not office.messages


def test_the_self_test_finds_formulas_that_do_not_follow(office, monkeypatch):
    """The fault: formulas are lost without a word, which leaves their cells' first values."""

    def perform(host, verb, used, arguments):
        if (verb, used.name) != ("put", "Range.Formula"):
            return libreoffice.LibreOffice.perform(office, host, verb, used, arguments)
        return None

    only(monkeypatch, "Solve", *NEED_FORMULAS)
    office.perform = perform
    report = selftest.run([])
    assert set(NEED_FORMULAS) <= set(report.failed), str(report)
    assert "does not say that the inputs have changed" in str(report)
