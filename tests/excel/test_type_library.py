"""The code and the stand-in, held against Excel's own type library."""

import ast
import inspect
import re
from pathlib import Path

import pytest
import xlwings

import xl_capbudget
from tests.excel import engines, fake_appscript, fake_excel, type_library
from tests.excel.clicks import BUTTONS, click, open_solved_plan
from tests.excel.fake_excel import Excel
from tests.excel.fake_parts import Com
from tests.excel.test_selftest import only
from tests.excel.type_library import Mismatch
from tests.excel.wire import Line
from tests.excel.workbooks import live_book
from xl_capbudget.addin import selftest
from xl_capbudget.excel.live import cells

PACKAGE = Path(xl_capbudget.__file__).parent
MAC_NAMES = {"category_axis": "xlCategory", "value_axis": "xlValue", "border_weight_thin": "xlThin"}
ERROR_NAMES = {"#DIV/0!": "Div0", "#GETTING_DATA": "GettingData"}


@pytest.fixture
def line(monkeypatch, log):
    excel, line = Excel(), Line()
    engines.on_windows(monkeypatch, excel, line)
    line.excel = excel
    open_solved_plan(excel)
    return line


def attributes(pattern):
    """Each attribute in the source, with the text of what it is an attribute of."""
    for path in (PACKAGE / "excel").rglob(pattern):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute):
                yield ast.unparse(node.value), node.attr


def stand_in_faults(host, kind):
    """What a class of the stand-in offers that its type in Excel does not."""
    for name in (name for name in dir(host) if name[0].isupper() and name != "CLSID"):
        real, ours = type_library.member(kind, name), inspect.getattr_static(host, name)
        if isinstance(ours, property) and ours.fset and not real.writable:
            yield f"{real.name} is read-only"
        if inspect.isfunction(ours):
            taken = list(inspect.signature(ours).parameters)[1:]
            names = [parameter.name for parameter in real.parameters]
            if any(
                ours[0].isupper() and ours != theirs
                for ours, theirs in zip(taken, names, strict=False)
            ):
                yield f"{real.name} takes {names}"


def test_every_call_of_every_button_fits_and_so_does_the_stand_in(line, log, monkeypatch):
    """The line checks each call's member, arguments and constants as it passes."""
    for button in BUTTONS:
        open_solved_plan(line.excel)
        click(button)
        line.excel.Workbooks.Add()
    click("new_workbook")
    only(monkeypatch, "Solve")
    assert not selftest.run([]).failed
    assert "Traceback" not in str(line.excel.messages) and len(line.calls) > 5_000

    seen = {call.member.partition(".")[2] for call in line.calls}
    ours = (name for owner, name in attributes("windows.py") if not re.match("xlw|win32", owner))
    written = {name for name in ours if re.match("[A-Z][a-z]", name)}
    assert written <= seen, "no button reaches these, so they went unchecked"

    hosts = [(host, kind) for host, kind in line.hosts if issubclass(host, Com)]
    assert [fault for pair in hosts for fault in stand_in_faults(*pair)] == []
    named = {kind for kind in vars(fake_excel).values() if inspect.isclass(kind)}
    assert {kind for kind in named if issubclass(kind, Com)} - {host for host, _ in hosts} == {Com}


def test_each_member_that_the_source_names_is_excels():
    """This also covers the worksheet functions, which no button reaches."""
    used = {name for owner, name in attributes("*.py") if re.search(r"\.api\b", owner)}
    used = {name for name in used if name[0].isupper()}
    assert len(used) > 20 and used <= type_library.member_names()


def test_each_member_and_constant_in_the_vba_is_excels():
    code = "".join(path.read_text() for path in (PACKAGE / "addin/sources").iterdir())
    code = re.sub(r'"[^"\n]*"|\'.*', "", code)
    for name, assigned in re.findall(r"Application\.(\w+)( =)?", code):
        assert type_library.member("Application", name).writable or not assigned
    assert {"xlDefault"} <= set(re.findall(r"\bxl[A-Z]\w+", code)) <= set(type_library.constants())


def test_each_constant_has_excels_value():
    real = type_library.constants()
    used = {name for _, name in attributes("*.py") if re.fullmatch(r"xl[A-Z]\w+", name)}
    groups = [group for group in vars(xlwings.constants).values() if inspect.isclass(group)]
    ours = {(name, vars(group)[name]) for group in groups for name in used & set(vars(group))}
    assert len(used) > 8 and ours == {(name, real[name]) for name in used}

    stand_in = fake_excel.AUTOMATIC, fake_excel.MANUAL, fake_excel.A1_STYLE, fake_excel.R1C1_STYLE
    names = "xlCalculationAutomatic", "xlCalculationManual", "xlA1", "xlR1C1"
    assert stand_in == tuple(real[name] for name in names)

    folded = {name.casefold(): value for name, value in real.items()}
    for term, value in fake_appscript.CONSTANTS.items():
        name = re.sub(r"^([hv])\w+al_align(ment)?", r"\1align", term).replace("_", "")
        assert folded[MAC_NAMES.get(term, f"xl{name}").casefold()] == value, term
    errors = {text: number for number, text in cells._ERRORS.items()}
    for text, number in [*errors.items(), *fake_excel.ERRORS.items()]:
        name = ERROR_NAMES.get(text, re.sub(r"\W", "", text))
        assert folded.get(f"xlerr{name}".casefold(), number) == number, text


@pytest.mark.parametrize(
    ("misuse", "complaint"),
    [
        (lambda sheet: sheet.Range("A1").Colour, "Range has no Colour"),
        (lambda sheet: setattr(sheet, "Index", 2), "read-only"),
        (lambda sheet: setattr(sheet.PageSetup, "Orientation", 0), "XlPageOrientation"),
        (lambda sheet: setattr(sheet.Range("A1"), "VerticalAlignment", -4131), "XlVAlign"),
        (lambda sheet: sheet.Range("A1").Borders(13), "XlBordersIndex"),
        (lambda sheet: sheet.Range("A1").Merge(Rows=True), "takes"),
        (lambda sheet: sheet.ChartObjects().Add(0, 0, 10), "needs Height"),
        (lambda sheet: setattr(sheet.PageSetup, "LeftFooter", "&A"), "user's language"),
    ],
)
def test_a_misuse_would_be_caught(line, misuse, complaint):
    with pytest.raises(Mismatch, match=complaint):
        misuse(live_book().sheets[0].api)


def test_xlwings_own_conditional_format_would_be_lost_in_late_binding(line):
    with pytest.raises(Mismatch, match="skips an argument"):
        live_book().sheets[0].range("A1").conditional_formats.add_custom("=A1", fill_color=0)


def test_a_stand_in_that_strays_would_be_caught():
    class Strayed(Com):
        Index = property(lambda _: 1, lambda *_: None)

        def Select(self, Extend):
            pass

    assert len(list(stand_in_faults(Strayed, "Worksheet"))) == 2
