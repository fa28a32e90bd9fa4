import tempfile

import pytest
import xlwings

from tests.excel import engines
from tests.excel.fake_excel import Excel, Workbook
from xl_capbudget.excel.registry import FUNCTIONS

MISSING = -2147352572
"""How COM delivers an argument that was left out."""


@pytest.fixture
def log(monkeypatch, tmp_path):
    """The log of unexpected failures. A test that expects one must take it away."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = tmp_path / "capbudget.log"
    yield path
    assert not path.exists(), path.read_text()[-1500:]


@pytest.fixture
def windows(monkeypatch, log):
    excel = Excel()
    engines.on_windows(monkeypatch, excel)
    return excel


@pytest.fixture
def mac(monkeypatch, log):
    excel = Excel()
    engines.on_mac(monkeypatch, excel)
    return excel


@pytest.fixture(params=["windows", "mac"])
def excel(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def call(windows):
    """Call a function as the add-in's VBA does, through xlwings' own ``CallUDF``."""
    addin = Workbook(windows, "CapBudget.xlam")

    def call(name, *arguments, cell=None):
        function = next(function for function in FUNCTIONS if function.name == name)
        padded = (*arguments, *[None] * (len(function.arguments) - len(arguments)))
        sent = [MISSING if argument is None else argument for argument in padded]
        windows.Caller = cell
        server = xlwings.com_server.XLPython()
        return server.CallUDF("xl_capbudget.excel.functions", name, sent, addin, cell)

    return call
