"""A function's whole trip: the built VBA reads the ranges, and xlwings' server calls Python."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
import xlwings
from openpyxl.worksheet.table import Table

import xl_capbudget
from tests.addin.office import Office, Thing
from tests.addin.worksheets import as_delivered, opened
from tests.excel.fake_excel import Error, Range, Worksheet
from tests.excel.fake_parts import Com
from tests.excel.plans import small_plan
from tests.excel.test_functions import NOT_AVAILABLE, VALUE, arrays, ranges, settings
from tests.excel.workbooks import open_rows
from tests.needs import ROOT
from xl_capbudget.excel.functions import answers, tables, waiting
from xl_capbudget.excel.functions.arguments import Given
from xl_capbudget.excel.registry import CELLS_MARK
from xl_capbudget.solver import solve

EXAMPLE = ROOT / "workbook_templates/example.xlsx"


@pytest.fixture(autouse=True)
def solves(monkeypatch):
    """The time limit of each solve."""
    limits = []

    def counted(problem, time_limit):
        limits.append(time_limit)
        return solve(problem, time_limit=time_limit)

    tables._search.cache_clear()
    monkeypatch.setattr(tables, "solve", counted)
    return limits


@pytest.fixture
def formula(windows):
    """Run a function's VBA. Its way back to Excel is the stand-in, which counts calls."""
    office = Office()
    office.system.Server.CallUDF = lambda *call: xlwings.com_server.XLPython().CallUDF(
        *map(as_delivered, call)
    )

    def run(name, *arguments, cell=None):
        office.app.Caller = cell or Thing()
        return office.vba.run(name, list(arguments))

    Com.calls = 0
    return run


def workbook(folder, sheets, finish=lambda book: None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    finish(book)
    book.save(folder / "book.xlsx")
    return opened(folder / "book.xlsx")


def test_a_closed_form_on_single_cells_asks_excel_nothing(formula, tmp_path):
    def as_currency(book):
        book["Model"]["A1"].number_format = "$#,##0.00"

    row = [-5.123456, 0, 0.04, 0.2, 0.9, "TBD", "#DIV/0!", datetime(2027, 1, 1)]
    book = workbook(tmp_path, {"Model": [row]}, as_currency)
    cells = [book("Model", f"{column}1") for column in "ABCDEFGHI"]
    assert formula("CB_EXPECTED_SHORTFALL", *cells[:2]) == 5.123456
    assert formula("CB_SLACK_DUAL", *cells[:5]) == pytest.approx(0.9 * 0.2)
    error = book("Model", "G1")
    for bad, reason in zip(cells[5:], ("F1: ", "G1: ", "H1: ", "I1: This is blank"), strict=True):
        assert formula("CB_EXPECTED_SHORTFALL", bad, 1, cell=error).number == 2015
        assert formula("CB_CHECK", error).startswith(f"Model!{reason}")
    assert Com.calls == 0


def test_whole_columns_give_the_examples_plan_and_ask_excel_nothing(formula):
    book = opened(EXAMPLE)
    names = ("Projects", "Periods", "Covariance index", "Indices", "Rules", "Settings")
    value = formula("CB_VALUE_ADDED", *(book(name, "A:Z") for name in names))
    assert value == pytest.approx(xl_capbudget.solve(xl_capbudget.read(EXAMPLE)).value_added)
    assert Com.calls == 0


@pytest.mark.parametrize("as_table", [False, True])
def test_a_row_of_totals_is_known_by_its_formula_or_its_table(tmp_path, as_table):
    def add_table(book):
        if as_table:
            book["Projects"].add_table(Table(displayName="P", ref="A1:D8", totalsRowCount=1))

    plan, office = small_plan(), Office()
    plan["Projects"].append(["Everything", 9 if as_table else "=SUM(B2:B7)", 1, 1])
    office.vba.run("CB_CHECK", [workbook(tmp_path, plan, add_table)("Projects", "B2:F99")])
    grid = Given.of("projects", as_delivered(office.calls[0][2])[0]).grid
    assert (grid.top, grid.left, len(grid.rows), grid.sum_rows) == (2, 2, 7, {8})


@pytest.mark.parametrize("address", ["A1:B2", "A1:C3", "D1:D2,F1:F2", "D:Z"])
def test_a_merged_split_or_large_range_is_left_to_python(tmp_path, address):
    def spoil(book):
        book["Model"].merge_cells("A1:B2")
        book["Model"]["Z5000"] = 1

    cells, office = workbook(tmp_path, {"Model": [[1]]}, spoil)("Model", address), Office()
    office.vba.run("CB_EXPECTED_SHORTFALL", [cells, 1])
    assert office.calls[0][2].items[0] is cells


def test_an_uncalculated_cell_that_was_sent_ends_the_call(call, solves):
    plan = small_plan()
    values = plan["Projects"]
    formulas = [list(map(str, row)) for row in values]
    formulas[6][3] = '=IF(A1=0,"",Z9)'
    sent = (CELLS_MARK, ("Plan.xlsx", "Model", 10, 3), values, values, formulas, "")
    values[6][3] = None
    assert call("CB_SOLVE", sent, plan["Periods"]) == NOT_AVAILABLE
    assert call("CB_CHECK", Error("#N/A").code).startswith("Model!F16: Excel has not calculated")
    assert solves == []
    values[6][3] = ""
    assert len(call("CB_SOLVE", sent, plan["Periods"])) == 6


@pytest.mark.parametrize("protected", [False, True])
@pytest.mark.parametrize(
    ("sheet", "place"), [("Projects", (3, 4)), ("Projects", (8, 1)), ("Covariance index", (2, 2))]
)
def test_so_does_one_that_python_reads(windows, call, solves, sheet, place, protected):
    """As with a large or merged range, and with any from an add-in of an earlier version."""
    book = open_rows(windows, small_plan())
    book["Projects"].looks[900_000, 1]["FontBold"] = True
    del book["Projects"].values[2, 3]
    given = [each.Range("A:F") for each in book.sheets]
    value = book[sheet].values.pop(place, "")
    book[sheet].formulas[place], book[sheet].ProtectContents = "=Z1", protected
    assert call("CB_OBJECTIVE", *given) == NOT_AVAILABLE
    assert call("CB_EXPECTED_SHORTFALL", book[sheet].cell(*place), 1.0) == NOT_AVAILABLE
    assert solves == []
    book[sheet].values[place] = value
    assert isinstance(call("CB_OBJECTIVE", *given), float)


def test_nothing_volatile_is_evaluated(windows, call, monkeypatch):
    evaluated, evaluate = [], Worksheet.Evaluate
    monkeypatch.setattr(Worksheet, "Evaluate", lambda s, f: evaluated.append(f) or evaluate(s, f))
    book = open_rows(windows, small_plan())
    book["Periods"].looks[900_000, 1]["FontBold"] = True
    assert isinstance(call("CB_OBJECTIVE", *ranges(book)), float)
    assert {text.partition("(")[0] for text in evaluated} == {"COUNTA"}


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(waiting, "monotonic", lambda: now[0])
    return now


def test_a_solve_and_its_analysis_end_within_a_minute(call, solves, clock, monkeypatch):
    def slowly(seconds, function):
        def slow(*arguments, **named):
            clock[0] += seconds
            return function(*arguments, **named)

        return slow

    analyses, deadline = [], answers.Deadline
    monkeypatch.setattr(tables, "read_problem", slowly(3, tables.read_problem))
    monkeypatch.setattr(tables, "solve", slowly(30, tables.solve))
    monkeypatch.setattr(answers, "Deadline", lambda s: analyses.append(s) or deadline(s))
    given = arrays(small_plan() | settings(Time_limit=600, Analysis_time_limit=600))
    call("CB_FLIP_LOSS", *given)
    call("CB_ALTERNATIVES", *given)
    call("CB_FLIP_LOSS", *arrays(small_plan() | settings(Time_limit=5)))
    assert (solves, analyses) == ([37, 5], [17, 50, 5])


def test_no_message_advises_a_longer_wait_than_a_function_makes(call, monkeypatch):
    monkeypatch.setattr(tables, "SOLVE_SECONDS", 1e-9)
    said = " ".join(np.ravel(call("CB_CHECK", *arrays(small_plan(300)))))
    assert "choose Solve on the ribbon" in said and "raise" not in said


def test_the_last_releases_wrapper_sends_nine_tables_and_no_caller(windows):
    given = ranges(open_rows(windows, small_plan()))
    sent = [-2147352572 if table is None else table for table in given]
    server = xlwings.com_server.XLPython()
    assert len(sent) == 9 and isinstance(sent[0], Range)
    assert len(server.CallUDF("xl_capbudget.excel.functions", "CB_SOLVE", sent)) == 6
    assert server.CallUDF("xl_capbudget.excel.functions", "CB_SOLVE", sent[::-1]) == VALUE
