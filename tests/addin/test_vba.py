"""What the built VBA does when it is run. See ``office`` for what stands in for Excel."""

import importlib.util
import io
import json
import re
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyopenvba.interpreter import MISSING, NOTHING, Interpreter, VBAArray

from tests.addin.office import AWKWARD, PYTHON, Office, Thing, built_modules, fails, joined
from xl_capbudget.addin.machine import Python, xlwings_file
from xl_capbudget.addin.vba import callback_name, literal
from xl_capbudget.excel import functions
from xl_capbudget.excel.registry import ACTIONS, ERROR_PREFIX, FUNCTIONS

SOLVE = "CapBudgetSolve"


@given(st.text())
@example("預" * 260)
@example('"' * 600)
@settings(derandomize=True, max_examples=50, deadline=None)
def test_any_text_survives_as_a_literal(text):
    code = f"Function Text()\nText = {literal(text)}\nEnd Function"
    vba = Interpreter()
    vba.add_module(code)
    assert joined(vba.run("Text")) == text
    assert code.isascii()
    assert max(map(len, code.splitlines())) <= 1023


def test_a_click_runs_python_isolated_in_its_own_folder_with_no_shell():
    office = Office()
    office.click(SOLVE)
    ((folder, command),) = office.launches
    assert folder == str(PYTHON.program.parent)
    assert re.fullmatch(
        re.escape(f'"{PYTHON.program}" -I -c ')
        + r'"[^"]*ribbon\.solve\(\)" --hwnd=4242 "C:\\Temp\\rad1\.tmp"',
        command,
    )
    assert (office.shell.CurrentDirectory, office.app.StatusBar) == (r"C:\Downloads", False)
    assert (office.messages, office.log) == ([], None)


def test_a_macro_that_read_the_workbook_would_be_caught():
    modules = dict(built_modules())
    modules["xlwings"] = modules["xlwings"].replace(".Hwnd", ".ActiveWorkbook.FullName")
    with pytest.raises(AssertionError, match="FullName"):
        Office(modules).click(SOLVE)


def test_packages_in_the_users_own_site_stay_importable():
    office = Office(built_modules(Python(PYTHON.program, AWKWARD, user_site=True)))
    office.click(SOLVE)
    assert '.exe" -E -P -c ' in office.launches[0][1]


@pytest.mark.parametrize("platform", ["win64", "mac"])
@pytest.mark.parametrize("action", ACTIONS, ids=lambda action: action.name)
def test_a_click_with_no_workbook(action, platform):
    office = Office(platform=platform)
    office.app.ActiveWorkbook = NOTHING
    office.click(callback_name(action))
    if action.needs_workbook:
        assert office.launches == []
        assert "Open your workbook first" in office.messages[0]
    else:
        assert (len(office.launches), office.messages) == (1, [])
        assert (office.app.ActiveWorkbook is NOTHING) == (action.name == "diagnose")


def test_protected_view_may_refuse_everything():
    office = Office()
    office.app.ActiveWorkbook = office.app.Workbooks.Add = fails(1004, "Protected View")
    office.app.Calculation = fails(1004, "Protected View")
    for callback in (SOLVE, "CapBudgetNewWorkbook", "CapBudgetDiagnose"):
        office.click(callback)
    assert ["Enable Editing" in message for message in office.messages] == [True, True]
    assert "diagnose()" in office.launches[0][1]


def test_excel_is_put_back_when_python_dies():
    office = Office()
    office.app.Calculation = 2
    before = vars(office.app) | {"EnableCancelKey": 0}

    def die(*_):
        vars(office.app).update(ScreenUpdating=False, EnableEvents=False, DisplayAlerts=False)
        vars(office.app).update(Interactive=False, Calculation=-4135, StatusBar="gap", Cursor=2)
        office.log = "x" * 5000 + "MemoryError\n"
        return -1073741819

    office.shell.Run = die
    office.click(SOLVE)
    assert vars(office.app) == before
    (message,) = office.messages
    assert "MemoryError" in message
    assert len(message) < 1000


def test_a_click_during_a_run_is_ignored_but_the_next_is_not():
    office, runs = Office(), []
    office.shell.Run = lambda *_: runs.append(1) or office.click(SOLVE) or 0
    office.click(SOLVE)
    office.click(SOLVE)
    assert len(runs) == 2


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda office: setattr(office, "present", False), "it is missing"),
        (lambda office: vars(office).update(exit_code=103, log=None), "exit code 103"),
        (lambda office: setattr(office.shell, "Run", fails(70, "Permission denied")), "Defender"),
    ],
)
def test_diagnose_says_why_python_cannot_start(spoil, advice):
    office = Office()
    spoil(office)
    office.click("CapBudgetDiagnose")
    (message,) = office.messages
    assert advice in message
    assert str(PYTHON.program) in message
    assert office.shell.CurrentDirectory == r"C:\Downloads"


def applescript_command(parameters):
    """The shell command that xlwings' AppleScript puts together."""
    script = next(xlwings_file("").glob("*.applescript")).read_text("mac_roman", errors="replace")
    names = re.search(r"set \{(.*)\} to SplitString", script)[1].split(", ")
    fields = dict(zip(names, parameters.split("|"), strict=True))
    expression = re.search(r"set ShellCommand to (.*?)\n\ttry", script, re.DOTALL)[1]
    terms = re.findall(r'"(?:\\.|[^"\\])*"|[A-Za-z_]+', expression)
    return "".join(fields[term] if term in fields else json.loads(term) for term in terms)


def mac_command(program, line):
    office = Office(built_modules(Python(program, program.parent)), "mac")
    office.system.Environ = lambda _: str(program.parents[1])
    office.vba.run("RunPython", [line])
    ((_, _, parameters),) = office.launches
    return ["/bin/sh", "-c", applescript_command(parameters) + "wait"]


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_the_mac_command_finds_python_under_any_name(tmp_path):
    program = tmp_path / 'Zoë O\'Neil | R&D $HOME `x` 100% \\ "預算"' / "python"
    program.parent.mkdir()
    (tmp_path / "xlwings.py").write_text("raise SystemExit('imported from the current folder')")
    command = mac_command(program, "import sys; sys.exit(str(sys.flags.isolated))")
    assert subprocess.run(command, capture_output=True).returncode == 1

    program.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    program.chmod(0o755)
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "CapitalBudget.log").read_text() == "1\n"


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_on_a_mac_python_ends_by_naming_a_macro_of_ours(tmp_path):
    program = tmp_path / "bin" / "python"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    program.chmod(0o755)
    excel = (
        "import sys, xlwings; from unittest.mock import Mock; xlwings.apps = Mock(); "
        "xlwings.apps.active.api.run_VB_macro = sys.stderr.write"
    )
    subprocess.run(mac_command(program, excel), check=True)
    office = Office(platform="mac")
    office.click(SOLVE)
    assert "starting" in office.app.StatusBar
    macro = (tmp_path / "CapitalBudget.log").read_text()
    assert macro.startswith("CapBudget") and f"Sub {macro}()" in built_modules()["xlwings"]


@pytest.mark.parametrize(
    ("task", "advice"),
    [
        (lambda *_: "1", "Python could not start"),
        (fails(5, "Invalid procedure call"), "AppleScript is missing"),
    ],
)
def test_a_mac_says_why_python_cannot_start(task, advice):
    office = Office(platform="mac")
    office.system.AppleScriptTask = task
    office.click("CapBudgetDiagnose")
    assert advice in office.messages[0]


@pytest.mark.parametrize("bits", [32, 64])
def test_a_function_starts_the_server_through_the_dll_of_excels_width(bits):
    office = Office(platform=f"win{bits}")
    office.vba.run("CB_SOLVE", [1, 2])
    assert office.libraries[0].startswith(f"{AWKWARD}\\xlwings{bits}-")
    ((folder, command),) = office.launches
    assert (folder, office.shell.CurrentDirectory) == (str(PYTHON.program.parent), r"C:\Downloads")
    assert command.isascii()
    assert command.startswith(".\\python.exe -I ")


@pytest.fixture(scope="module")
def stock_wrappers():
    """The wrappers that xlwings itself would write for our functions, with pywin32 stubbed."""
    spec = importlib.util.spec_from_file_location("xlwings.udfs", xlwings_file("udfs.py"))
    udfs = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("pythoncom", "pywintypes", "win32com", "win32com.client"):
            patch.setitem(sys.modules, name, MagicMock())
        spec.loader.exec_module(udfs)
    code = io.StringIO()
    code.write('#Const App = "Microsoft Excel"\n')
    udfs.generate_vba_wrapper(functions.__name__, functions, code, SimpleNamespace(Name="a.xlsm"))
    return built_modules() | {"CapBudgetFunctions": code.getvalue()}


def call_made(office, function, count):
    office.vba.run(function.name, [f"argument {place}" for place in range(count)])
    module, name, arguments, *_ = office.calls.pop()
    return module, name, list(arguments.items)[: len(function.arguments)]


def test_each_wrapper_makes_the_call_that_xlwings_own_would(stock_wrappers):
    ours, stock = Office(), Office(stock_wrappers)
    for function in FUNCTIONS:
        required = sum(not argument.optional for argument in function.arguments)
        for count in (required, len(function.arguments)):
            assert call_made(ours, function, count) == call_made(stock, function, count)
        for office in (ours, stock):
            with pytest.raises(Exception, match="needs an argument"):
                call_made(office, function, required - 1)
    assert call_made(ours, FUNCTIONS[0], 2)[2][1:3] == ["argument 1", MISSING]


def test_a_wrapper_with_swapped_arguments_would_be_caught(stock_wrappers):
    modules = dict(built_modules())
    modules["CapBudgetFunctions"] = modules["CapBudgetFunctions"].replace(
        "Array(projects, periods", "Array(periods, projects"
    )
    calls = [call_made(Office(each), FUNCTIONS[0], 2) for each in (modules, stock_wrappers)]
    assert calls[0] != calls[1]


@pytest.mark.parametrize("number", [2015, 2036, 2042])
def test_a_failure_in_python_becomes_a_real_error(number):
    office = Office()
    office.answer = f"{ERROR_PREFIX}{number}"
    assert office.vba.run("CB_SOLVE", [1, 2]).number == number


@pytest.mark.parametrize("answer", [2.5, "", f"{ERROR_PREFIX}x", VBAArray([(0, 1)], items=[1, 2])])
def test_any_other_answer_is_passed_on(answer):
    office = Office()
    office.answer = answer
    assert repr(office.vba.run("CB_SOLVE", [1, 2])) == repr(answer)


@pytest.mark.parametrize(
    ("platform", "state", "reason"),
    [
        ("mac", {}, "need Excel for Windows"),
        ("win64", {"present": False}, "Could not load"),
        ("win64", {"exit_code": -1}, "Access is denied"),
    ],
)
def test_without_python_functions_give_na_and_cb_check_tells_why(platform, state, reason):
    office = Office(platform=platform)
    vars(office).update(state)
    assert office.vba.run("CB_SOLVE", [1, 2]).number == 2042
    assert reason in office.vba.run("CB_CHECK", [1])
    assert (office.messages, office.shell.CurrentDirectory) == ([], r"C:\Downloads")


def test_the_wizard_gets_its_help_once_a_workbook_is_visible():
    office = Office()
    office.app.ActiveWorkbook = NOTHING
    office.vba.run("ThisWorkbook.Workbook_Open")
    watcher = office.this_workbook.vba_document.variables["watcher"]
    assert (office.described, watcher.get()) == ([], office.app)

    office.open_workbook()
    office.vba.run("ThisWorkbook.Watcher_WorkbookActivate", [Thing()])
    assert (watcher.get(), office.this_workbook.Saved) == (NOTHING, True)
    for options, function in zip(office.described, FUNCTIONS, strict=True):
        assert options["Macro"] == f"'CapitalBudget.xlam'!{function.name}"
        assert options["Description"] == function.help
        assert options["ArgumentDescriptions"].items == [each.help for each in function.arguments]
