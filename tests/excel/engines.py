"""xlwings' real Windows and Mac engines, loaded on Linux and wired to the stand-in Excel."""

import atexit
import ctypes
import importlib
import sys
from datetime import UTC, datetime
from functools import cache
from math import inf
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import xlwings

from tests.excel import fake_appscript
from tests.excel.fake_parts import GET, METHOD, PUT, Com, ComError
from tests.excel.wire import Wire

EXCEL_PROCESS = 42
_PYWIN32 = (
    "pywintypes pythoncom win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util"
)
_APPSCRIPT = "aem appscript appscript.reference osax psutil"
_LOADED = "_win32patch _xlwindows udfs com_server _xlmac"


@cache
def _modules():
    """The stand-ins for pywin32 and appscript, and xlwings' modules that were built on them."""
    stubs = {name: MagicMock(name=name) for name in f"{_PYWIN32} {_APPSCRIPT}".split()}
    stubs["pywintypes"].configure_mock(
        com_error=ComError, error=OSError, TimeType=datetime, IID=str
    )
    stubs["pythoncom"].configure_mock(
        __file__="", DISPATCH_METHOD=METHOD, DISPATCH_PROPERTYGET=GET, DISPATCH_PROPERTYPUT=PUT
    )
    stubs["win32com"].client, stubs["win32com"].server = (
        stubs["win32com.client"],
        stubs["win32com.server"],
    )
    stubs["win32com.client"].configure_mock(
        CDispatch=Wire, DispatchBaseClass=Com, Dispatch=lambda target: target
    )
    stubs["win32com.server"].util.unwrap.side_effect = ValueError
    stubs["win32timezone"].TimeZoneInfo.utc.return_value = UTC
    stubs["appscript"].configure_mock(k=fake_appscript.k, reference=fake_appscript)
    stubs["appscript.reference"] = fake_appscript
    with pytest.MonkeyPatch.context() as patch:
        _install(patch, stubs)
        for name in ("oledll", "windll", "PyDLL"):
            patch.setattr(ctypes, name, MagicMock(), raising=False)
        for name in _LOADED.split():
            _install(patch, {f"xlwings.{name}": None})
            del sys.modules[f"xlwings.{name}"]
            delattr(xlwings, name)
        for name in _LOADED.split():
            stubs[f"xlwings.{name}"] = importlib.import_module(f"xlwings.{name}")
    for name in ("_xlwindows", "_xlmac"):
        atexit.unregister(stubs[f"xlwings.{name}"].cleanup)
    fake_appscript.k.strict = True
    return stubs


def _install(patch, modules):
    for name, module in modules.items():
        patch.setitem(sys.modules, name, module)
        if name.startswith("xlwings."):
            patch.setattr(xlwings, name.removeprefix("xlwings."), module, raising=False)


def _use_engine(patch, name):
    if sys.platform != "linux":
        pytest.skip("the stand-in Excel would take the place of this platform's own libraries")
    _install(patch, _modules())
    module = _modules()[f"xlwings.{name}"]
    patch.setattr("xl_capbudget.excel.live.printing.FOOTER_SECONDS", inf)  # no test goes by time
    engine = xlwings.Engine(impl=module.engine)
    patch.setitem(xlwings.engines.engines_by_name, "excel", engine)
    patch.setattr(xlwings.engines, "active", engine)
    return module


def on_windows(patch, excel, line=None):
    """Run as the add-in does on Windows: Python finds Excel by the handle of its window.

    With a ``Line``, every call goes over it.
    """
    engine = _use_engine(patch, "_xlwindows")

    def connect(handle):
        if handle != excel.Hwnd or not excel.books:
            raise OSError("there is no workbook's window to connect through")
        return engine.COMRetryObjectWrapper(line.connect(excel) if line else excel)

    def message_box(_window, message, _title, _style):
        excel.messages.append(message)
        return 1

    patch.setattr(sys, "argv", ["-c", f"--hwnd={excel.Hwnd}"])
    patch.setattr(engine, "get_xl_app_from_hwnd", connect)
    patch.setattr(engine, "BOOK_CALLER", None)
    for replaced in ("COMRetryObjectWrapper", "COMRetryMethodWrapper"):
        patch.setattr(engine, replaced, getattr(engine, replaced))
    engine.win32gui.FindWindowEx = lambda *_: len(excel.books)
    engine.win32api.MessageBox = message_box
    engine.win32api.GetAsyncKeyState = lambda key: -32768 * (key == 27 and excel.escape_is_down)

    engine.win32gui.GetForegroundWindow = lambda: 4711 * excel.in_front
    engine.win32process.GetWindowThreadProcessId = lambda at: (1, EXCEL_PROCESS * bool(at))


def on_mac(patch, excel):
    """Run as the add-in does on a Mac: Python finds the one Excel that is running."""
    engine = _use_engine(patch, "_xlmac")
    mac = importlib.import_module("xl_capbudget.excel.live.mac")

    def display_alert(_title, message, **_looks):
        excel.messages.append(message)
        return {fake_appscript.k.button_returned: "OK"}

    dialogs = SimpleNamespace(activate=lambda: None, display_alert=display_alert)
    for word in ("informational", "critical", "button_returned"):  # of the Standard Additions
        vars(fake_appscript.k).setdefault(word, fake_appscript.Keyword(word))
    patch.setattr(sys, "argv", ["-c", "--wb=", "--from_xl=1", "--app="])
    patch.setattr(engine.Apps, "_iter_excel_instances", lambda _: iter([EXCEL_PROCESS]))
    patch.setattr(engine.App, "pid", EXCEL_PROCESS)
    patch.setattr(engine.App, "visible", False)
    engine.appscript.app = lambda **_: fake_appscript.Reference(lambda: excel)
    engine.osax.OSAX = lambda pid: dialogs
    patch.setattr(mac, "_key_state", lambda: lambda _, key: key == 53 and excel.escape_is_down)
