"""The add-in's VBA: the files in ``sources``, completed from the registry and from xlwings."""

import os
import re
import struct
from importlib import resources

from xl_capbudget.addin.machine import APPLESCRIPT_FILE, Python
from xl_capbudget.errors import CapBudgetError
from xl_capbudget.excel.registry import (
    ACTIONS,
    CALLER_MARK,
    CELLS_MARK,
    ERROR_PREFIX,
    FUNCTIONS,
    Action,
    Function,
)

PROJECT_NAME = "CapBudget"
_LINE_LENGTH = 900
"""Of a literal. VBA allows 1,023 characters on a line, and 25 lines in a statement."""


def modules(xlwings_module: str, python: Python) -> dict[str, str]:
    """The code of each module by its name, given xlwings' own module and the Python to run."""
    parts = {
        "ThisWorkbook": [_source("workbook.cls")],
        "xlwings": [_xlwings_declarations(xlwings_module), _source("launch.bas")],
        "CapBudgetPython": [_python_module(python)],
        "CapBudgetRibbon": [_source("ribbon.bas"), *map(_callback, ACTIONS)],
        "CapBudgetFunctions": [_functions_head(), *map(_wrapper, FUNCTIONS)],
        "CapBudgetWizard": [_source("wizard.bas"), _descriptions()],
    }
    return {name: "\n".join(code).replace("\n", "\r\n") for name, code in parts.items()}


def callback_name(action: Action) -> str:
    """A button's Sub. Excel looks it up among all add-ins, so it carries our name."""
    return PROJECT_NAME + action.name.title().replace("_", "")


def literal(text: str) -> str:
    """A VBA expression for any text, in ASCII: source is read in the user's own code page."""
    pieces = []
    for plain, other in re.findall(r"([ -~]{1,255})|(.)", text, flags=re.DOTALL):
        if plain:
            pieces.append('"' + plain.replace('"', '""') + '"')
        units = struct.iter_unpack("<H", other.encode("utf-16-le", "surrogatepass"))
        pieces += [f"ChrW({unit})" for (unit,) in units]
    lines = [pieces[0] if pieces else '""']
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _LINE_LENGTH:
            lines[-1] += f" & {piece}"
        else:
            lines.append(piece)
    return " & _\n        ".join(lines)


def replace_once(text: str, anchor: str, replacement: str) -> str:
    """Edit a part of xlwings' template, which must be as this module expects it."""
    if text.count(anchor) != 1:
        raise CapBudgetError(
            f"The add-in cannot be built from this xlwings: its template should hold {anchor!r} "
            "exactly once. Install xl-capbudget again, which brings the xlwings that it needs."
        )
    return text.replace(anchor, replacement)


def _source(name: str) -> str:
    return (resources.files(__package__) / "sources" / name).read_text("ascii")


def _xlwings_declarations(module: str) -> str:
    """xlwings' licence, version and DLL declarations, without any of its procedures."""
    edits = {
        """#Const App = "Microsoft Excel" 'Adjust when using outside of Excel""": (
            "Option Explicit\nOption Private Module"
        ),
        '"LoadLibraryA" (ByVal lpLibFileName As String) As Long\n#Else': (
            '"LoadLibraryW" (ByVal lpLibFileName As LongPtr) As LongPtr\n#Else'
        ),
        'PROJECT_NAME As String = "myaddin"': f'PROJECT_NAME As String = "{PROJECT_NAME.lower()}"',
        "\nPublic Function RunPython(": "\0",
    }
    module = module.replace("\r\n", "\n")
    for anchor, replacement in edits.items():
        module = replace_once(module, anchor, replacement)
    return module.partition("\0")[0]


def _python_module(python: Python) -> str:
    texts = {
        "PythonProgram": str(python.program),
        "PythonFolder": str(python.program.parent),
        "DllFolder": str(python.dll_folder),
        "PythonInShell": _python_in_shell(python),
    }
    head = f"""\
Option Explicit
Option Private Module

Public Const PYTHON_FLAGS As String = {literal(" ".join(python.flags))}
Public Const APPLESCRIPT_FILE As String = {literal(APPLESCRIPT_FILE)}
"""
    functions = (
        f"Public Function {name}() As String\n    {name} = {literal(text)}\nEnd Function\n"
        for name, text in texts.items()
    )
    return "\n".join([head, *functions])


def _python_in_shell(python: Python) -> str:
    """What xlwings' AppleScript puts, unquoted, at the start of a shell command on a Mac.

    Octal escapes carry any path through VBA, the script's splitting at ``|`` and the shell. The
    script does not wait for Python, so a quick look for the packages comes first and is waited for.
    """
    path = os.fsencode(python.program)
    escaped = re.sub(rb"[^\w/.]", lambda match: b"\\%03o" % ord(match[0]), path).decode("ascii")
    start = f'"$python" {" ".join(python.flags)}'
    look = "from importlib.util import find_spec as f; f('xlwings').name, f('xl_capbudget').name"
    return (
        f"""python="$(printf '{escaped}')"; if ! {start} -c "{look}"; then exit 1; fi; """
        f"OPENBLAS_NUM_THREADS=1 {start}"  # the script loads NumPy before any code of ours
    )


def _callback(action: Action) -> str:
    module = "xl_capbudget.excel.ribbon"
    guard = "If RequireWorkbook() Then " if action.needs_workbook else "If ProvideWorkbook() Then "
    if action.name == "diagnose":  # it must work when Python cannot reach Excel
        module, guard = "xl_capbudget.addin.doctor", ""
    return f"""\
Public Sub {callback_name(action)}(control As IRibbonControl)
    {guard}RunPython "import {module}; {module}.{action.name}()"
End Sub
"""


def _functions_head() -> str:
    texts = {
        "ERROR_PATTERN": ERROR_PREFIX.replace("#", "[#]") + "####",
        "CELLS_MARK": CELLS_MARK,
        "CALLER_MARK": CALLER_MARK,
    }
    constants = (
        f"Private Const {name} As String = {literal(text)}" for name, text in texts.items()
    )
    option, code = _source("functions.bas").split("\n", 1)
    return "\n".join([option, "", *constants, code])


def _wrapper(function: Function) -> str:
    name = function.name
    parameters = ", ".join("Optional " * each.optional + each.name for each in function.arguments)
    arguments = ", ".join(each.name for each in function.arguments)
    # CB_CHECK says why the others fail, also when it is because there is no Python to ask.
    failure = "Err.Description" if name == "CB_CHECK" else "CVErr(xlErrNA)"
    return f"""\
Public Function {name}({parameters})
    On Error GoTo failed
    {name} = Ask("{name}", Array({arguments}))
    Exit Function
failed:
    {name} = {failure}
End Function
"""


def _descriptions() -> str:
    """Each hint stands once, because VBA limits the size of a statement and of a Sub."""
    hints = dict.fromkeys(each.help for function in FUNCTIONS for each in function.arguments)
    names = {hint: f"hint{number}" for number, hint in enumerate(hints, 1)}
    lines = ["Private Sub DescribeAll()"]
    for hint, name in names.items():
        lines += [f"    Dim {name} As String", f"    {name} = {literal(hint)}"]
    for function in FUNCTIONS:
        own = ", ".join(names[argument.help] for argument in function.arguments)
        lines.append(f'    Describe "{function.name}", {literal(function.help)}, _')
        lines.append(f"        Array({own})")
    return "\n".join([*lines, "End Sub\n"])
