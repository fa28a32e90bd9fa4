"""The built add-in, run by pyOpenVBA's interpreter among stand-ins for Excel and Windows."""

import re
import warnings
from functools import cache
from pathlib import Path, PureWindowsPath

from pyopenvba.apps.excel._bridge import ExcelBridge
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import NOTHING, HostBridge, Interpreter, VBAObject
from pyopenvba.interpreter._preprocess import strip_directives

from xl_capbudget.addin.build import build_addin
from xl_capbudget.addin.machine import Python

with warnings.catch_warnings(action="ignore"):  # of its old names for pyparsing's functions
    from oletools import olevba

AWKWARD = PureWindowsPath(r"C:\Users\Zoë O'Neil\R&D (Σ 預算 𠮷)")
PYTHON = Python(AWKWARD / "Scripts/python.exe", AWKWARD)
PLATFORMS = {
    "win64": {"VBA7": True, "Win64": True, "Mac": False},
    "win32": {"VBA7": True, "Win64": False, "Mac": False},
    "mac": {"VBA7": True, "Win64": True, "Mac": True},
}
# What the interpreter leaves out, or cannot call, is routed to ``Office.system``.
_SYSTEM = """
Function StrPtr(text): StrPtr = text: End Function
Function Environ(name): Environ = System.Environ(name): End Function
Function LoadLibrary(path): LoadLibrary = System.LoadLibrary(path): End Function
Function AppleScriptTask(file, handler, text)
    AppleScriptTask = System.AppleScriptTask(file, handler, text)
End Function
Function XLPyDLLActivateAuto(result, command, mode)
    XLPyDLLActivateAuto = System.Activate(command)
    If XLPyDLLActivateAuto = 0 Then Set result = System.Server Else result = "Access is denied."
End Function
"""


def read_back(addin):
    """Each module's code, as oletools reads it from the bytes of an add-in."""
    macros = olevba.VBA_Parser("addin.xlam", data=addin).extract_macros()
    return {Path(name).stem: code for _, _, name, code in macros}


@cache
def built(python=PYTHON):
    """The add-in for a Python."""
    return build_addin(python)


@cache
def built_modules(python=PYTHON):
    """The modules of the add-in for a Python."""
    return read_back(built(python))


def compiled_for(platform, code):
    """What is left of a module once its ``#If`` lines are resolved."""
    return strip_directives(code, constants=PLATFORMS[platform])


def joined(text):
    """VBA's text is in UTF-16 units, two of which may make one letter."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16")


def fails(number, description):
    """A member that raises a VBA error."""

    def member(*_):
        raise VBARuntimeError(number, description)

    return member


class Thing(VBAObject):
    """An object with just the members given, so that a macro can touch nothing else."""

    def __init__(self, **members):
        vars(self).update(members)

    def _spelling(self, name):
        spellings = [member for member in vars(self) if member.lower() == name.lower()]
        assert spellings, f"the macro used {name}, which it has no business with"
        return spellings[0]

    def vba_get(self, name, args=(), named=None):
        member = getattr(self, self._spelling(name))
        return member(*args, **(named or {})) if callable(member) else member

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        setattr(self, self._spelling(name), value)


class Office(HostBridge):
    """Excel with the add-in loaded. The active workbook has no members: none may be read."""

    def __init__(self, modules=None, platform="win64"):
        self.launches, self.libraries, self.calls, self.described = [], [], [], []
        self.present, self.log, self.exit_code, self.answer = True, "", 0, 1.0
        self.this_workbook = Thing(Name="CapitalBudget.xlam", Saved=True)
        self.app = Thing(
            ActiveWorkbook=Thing(),
            Workbooks=Thing(Add=self.open_workbook),
            Caller=Thing(),
            Hwnd=4242,
            StatusBar=False,
            ScreenUpdating=True,
            DisplayAlerts=True,
            Interactive=True,
            EnableEvents=True,
            EnableCancelKey=1,
            Cursor=-4143,
            Calculation=-4105,
            ReferenceStyle=1,
            PrintCommunication=True,
            MacroOptions=self._macro_options,
        )
        self.shell = Thing(CurrentDirectory=r"C:\Downloads", Run=self._run)
        self.files = Thing(
            FileExists=lambda path: self.present if path.endswith(".exe") else self.log is not None,
            GetSpecialFolder=lambda _: Thing(Path=r"C:\Temp"),
            GetTempName="rad1.tmp",
            BuildPath=lambda folder, name: f"{folder}\\{name}",
            OpenTextFile=lambda *_: Thing(ReadAll=self.log or fails(62, "Past the end"), Close=0),
            DeleteFile=lambda _: setattr(self, "log", None),
        )
        self.system = Thing(
            Environ={"HOME": "/Users/zoe"}.get,
            LoadLibrary=lambda path: self.libraries.append(joined(path)) or self.present,
            Activate=self._run,
            Server=Thing(CallUDF=lambda *call: self.calls.append(call) or self.answer),
            AppleScriptTask=lambda *task: self.launches.append(task) or "",
        )
        self.vba = Interpreter(self)
        self.vba.add_module(_SYSTEM, name="StandIns")
        for name, code in (modules or built_modules()).items():
            code = re.sub(r"(?m)^.*\bDeclare\b.*$|WithEvents", "", compiled_for(platform, code))
            kind = "document" if "VB_Base" in code else "standard"
            self.vba.add_module(code, name=name, kind=kind)
        self.vba.bind_document("ThisWorkbook", self.this_workbook)

    @property
    def messages(self):
        return [joined(prompt) for _, prompt, *_ in self.vba.dialogs]

    def click(self, callback):
        self.vba.run(callback, [NOTHING])

    def open_workbook(self):
        self.app.ActiveWorkbook = Thing()

    def _run(self, command, *_):
        self.launches.append((joined(self.shell.CurrentDirectory), joined(command)))
        return self.exit_code

    def _macro_options(self, **options):
        if self.app.ActiveWorkbook is NOTHING:
            raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")
        self.this_workbook.Saved = False
        self.described.append(options)

    def global_object(self, name):
        known = {"application": self.app, "thisworkbook": self.this_workbook, "system": self.system}
        return known.get(name, super().global_object(name))

    def create(self, name):
        return {"WScript.Shell": self.shell, "Scripting.FileSystemObject": self.files}[name]

    constant = ExcelBridge.constant
