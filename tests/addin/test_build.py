"""The built file, read by tools that had no part in writing it. Each is also shown a fault."""

import io
import re
import subprocess
import sys
import zipfile
from functools import cache
from importlib import import_module
from xml.etree import ElementTree

import olefile
import pytest
import xlwings
from antlr4 import CommonTokenStream, InputStream
from antlr4.atn.PredictionMode import PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4_vba.vbaLexer import vbaLexer
from antlr4_vba.vbaParser import vbaParser
from openxml_audit import OpenXmlValidator
from pyopenvba import ExcelFile
from pyvbaanalysis import (
    ConditionalCompilationEnvironment,
    ModuleInput,
    ModuleSymbolKind,
    analyze_project,
    analyze_workbook,
)

from tests.addin.office import PLATFORMS, PYTHON, Office, built, built_modules, compiled_for, olevba
from xl_capbudget.addin import vba
from xl_capbudget.addin.build import build_addin, read_stamp
from xl_capbudget.addin.machine import Python, xlwings_file
from xl_capbudget.errors import CapBudgetError
from xl_capbudget.excel.registry import ACTIONS, FUNCTIONS

RIBBON = "customUI/customUI.xml"
TEMPLATE = xlwings_file("quickstart_addin_ribbon.xlam")


def parts(addin):
    with zipfile.ZipFile(io.BytesIO(addin)) as package:
        return {name: package.read(name) for name in package.namelist()}


def saved(folder, contents):
    with zipfile.ZipFile(folder / "addin.xlam", "w") as package:
        for name, content in contents.items():
            package.writestr(name, content)
    return folder / "addin.xlam"


def spoiled(module, old, new):
    modules = dict(built_modules())
    assert old in modules[module]
    return modules | {module: modules[module].replace(old, new, 1)}


def stock_module():
    with ExcelFile(TEMPLATE) as book:
        return book.get_module("xlwings")


def analysis_findings(modules, platform):
    kinds = {True: ModuleSymbolKind.DOCUMENT, False: ModuleSymbolKind.STANDARD}
    inputs = [ModuleInput(name, kinds["VB_Base" in code], code) for name, code in modules.items()]
    constants = ConditionalCompilationEnvironment(PLATFORMS[platform])
    found = analyze_project(inputs, conditional_compilation=constants, host="excel")
    return [finding.message for findings in found.values() for finding in findings]


@pytest.mark.parametrize("platform", ["win64", "win32"])
def test_the_analyser_finds_nothing(platform):
    assert analysis_findings(built_modules(), platform) == []


def test_on_a_mac_the_analyser_misses_only_what_it_cannot_know():
    """That AppleScriptTask is built in there."""
    (unknown,) = analysis_findings(built_modules(), "mac")
    assert "AppleScriptTask" in unknown


def test_the_analyser_finds_nothing_in_the_file_itself(tmp_path):
    found = analyze_workbook(saved(tmp_path, parts(built())))
    assert found == {name: [] for name in built_modules()}


@pytest.mark.parametrize(
    ("platform", "old", "new", "culprit"),
    [
        ("win64", "ReturnToFolder previous", "GoBack previous", "GoBack"),
        ("win32", "ReadLog(files, logPath)", "ReadLog(files)", "ReadLog"),
        ("mac", "handle = FreeFile", "handel = FreeFile", "handel"),
    ],
)
def test_the_analyser_catches_a_fault(platform, old, new, culprit):
    assert culprit in " ".join(analysis_findings(spoiled("xlwings", old, new), platform))


@cache
def syntax_errors(code):
    """The quick mode of prediction accepts nothing wrong, but can refuse what is right."""
    return parsed(code, PredictionMode.SLL) and parsed(code, PredictionMode.LL)


def parsed(code, mode):
    """The grammar knows neither ``#If`` nor the attributes of a workbook's own modules."""
    errors = []
    listener = ErrorListener()
    listener.syntaxError = lambda _, __, line, ___, message, ____: errors.append((line, message))
    body = re.sub(r"(?m)^Attribute .*\n", "", code)
    lexer = vbaLexer(InputStream(f'Attribute VB_Name = "Module"\r\n{body}'))
    parser = vbaParser(CommonTokenStream(lexer))
    for stage in (lexer, parser):
        stage.removeErrorListeners()
        stage.addErrorListener(listener)
    parser._interp.predictionMode = mode
    parser.startRule()
    return errors


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_grammar_accepts_each_module(platform):
    for name, code in built_modules().items():
        assert syntax_errors(compiled_for(platform, code)) == [], name


def test_the_grammar_catches_a_missing_end_if():
    code = spoiled("xlwings", "    End If\r\n    previous =", "    previous =")["xlwings"]
    assert syntax_errors(compiled_for("win64", code))


def test_the_code_keeps_to_the_limits_of_vba():
    for code in built_modules().values():
        assert code.isascii()
        assert "\n" not in code.replace("\r\n", "")
        assert max(map(len, code.splitlines())) <= 1023
        assert not re.search(r"(.* _\r\n){25}", code)
    for function in FUNCTIONS:
        assert all(len(each.help) <= 255 for each in (function, *function.arguments))


def package_errors(path):
    return [error.description for error in OpenXmlValidator().validate(path).errors]


def test_the_package_and_its_ribbon_are_valid(tmp_path):
    assert package_errors(saved(tmp_path, parts(built()))) == []


def test_the_validator_catches_an_invalid_ribbon(tmp_path):
    contents = parts(built())
    contents[RIBBON] = contents[RIBBON].replace(b'size="large"', b'size="huge"')
    assert "huge" in " ".join(package_errors(saved(tmp_path, contents)))


def test_the_ribbon_is_linked_by_the_type_that_goes_with_its_namespace():
    """[MS-OI29500] 3.4.1."""
    contents, office = parts(built()), "http://schemas.microsoft.com/office"
    link = ElementTree.fromstring(contents["_rels/.rels"]).find(f"*[@Target='{RIBBON}']")
    assert ElementTree.fromstring(contents[RIBBON]).tag == f"{{{office}/2006/01/customui}}customUI"
    assert link.get("Type") == f"{office}/2006/relationships/ui/extensibility"


def buttons():
    return ElementTree.fromstring(parts(built())[RIBBON]).findall(".//{*}button")


def test_the_ribbon_shows_each_action():
    ribbon = ElementTree.fromstring(parts(built())[RIBBON])
    assert [tab.get("label") for tab in ribbon.findall(".//{*}tab")] == ["Capital Budget"]
    shown = [
        (group.get("label"), button.get("label"), button.get("imageMso"), button.get("supertip"))
        for group in ribbon.findall(".//{*}group")
        for button in group
    ]
    assert shown == [(each.group, each.label, each.icon, each.tooltip) for each in ACTIONS]
    ids = [element.get("id") for element in ribbon.findall(".//*[@id]")]
    assert len(set(ids)) == len(ids)


def entry_point(modules, callback):
    """Click a button with a stub for RunPython, and find the function that it would run."""
    stub = "Sub RunPython(command)\r\nDebug.Print command\r\nEnd Sub\r\n"
    office = Office(modules | {"xlwings": stub})
    office.click(callback)
    (command,) = office.vba.console
    module, name = re.fullmatch(r"import ([\w.]+); \1\.(\w+)\(\)", command).groups()
    return getattr(import_module(module), name)


def test_each_button_reaches_its_own_python_function():
    for button, action in zip(buttons(), ACTIONS, strict=True):
        function = entry_point(built_modules(), button.get("onAction"))
        assert (function.__name__, function.__code__.co_argcount) == (action.name, 0)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [("Sub CapBudgetSolve(", "Sub Other(", "not defined"), (".solve()", ".sole()", "sole")],
)
def test_a_broken_link_from_a_button_is_caught(old, new, complaint):
    with pytest.raises(Exception, match=complaint):
        entry_point(spoiled("CapBudgetRibbon", old, new), "CapBudgetSolve")


def test_oletools_reads_back_what_was_written():
    written = vba.modules(stock_module(), PYTHON)
    assert set(built_modules()) == {*written, "Sheet2"}
    assert all(built_modules()[name].endswith(code) for name, code in written.items())


def test_builds_are_identical_from_one_process_to_the_next():
    code = (
        "import sys; from xl_capbudget.addin.build import Python, build_addin; "
        "sys.stdout.buffer.write(build_addin(Python.current()))"
    )
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert other.stdout == build_addin(Python.current()) != built()


def everything_in(addin):
    contents = parts(addin)
    project = olefile.OleFileIO(contents["xl/vbaProject.bin"])
    directory = olevba.decompress_stream(bytearray(project.openstream("VBA/dir").read()))
    return b"".join([*contents.values(), directory]).replace(b"\0", b"").lower()


@pytest.mark.parametrize("trace", [b"felix", b"myaddin", b"msforms", b"tim hall", b"pythonpath"])
def test_nothing_of_the_template_or_its_authors_is_left(trace):
    assert trace in everything_in(TEMPLATE.read_bytes())
    assert trace not in everything_in(built())


def test_no_old_compiled_code_is_left(tmp_path):
    with ExcelFile(saved(tmp_path, parts(built()))) as book:
        project = book.vba_project()
        assert (project.name, book.validate()) == ("CapBudget", [])
        assert {module.text_offset for module in project.modules} == {0}


def test_the_notice_and_version_of_xlwings_are_kept(tmp_path):
    notice = re.search(r"'xlwings is distributed.*SUCH DAMAGE\.", stock_module(), re.DOTALL)[0]
    assert set(notice.splitlines()) < set(built_modules()["xlwings"].splitlines())
    assert f'"xlwings64-{xlwings.__version__}.dll"' in built_modules()["xlwings"]
    stamp = read_stamp(saved(tmp_path, parts(built())))
    assert stamp.versions.endswith(f"xlwings {xlwings.__version__}")
    assert stamp.program == str(PYTHON.program)


def test_only_the_functions_are_visible_to_workbooks():
    """So nothing clashes with a stock xlwings add-in, or clutters the list of functions."""
    standard = {name: code for name, code in built_modules().items() if "VB_Base" not in code}
    visible = [code for code in standard.values() if "\nOption Private Module" not in code]
    names = re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", "".join(visible))
    assert names == [function.name for function in FUNCTIONS]


@pytest.mark.parametrize("anchor", ["#Const App", "LoadLibraryA", "myaddin", "Function RunPython"])
def test_a_changed_xlwings_fails_loudly(anchor):
    with pytest.raises(CapBudgetError, match=anchor):
        vba.modules(stock_module().replace(anchor, "changed"), PYTHON)
