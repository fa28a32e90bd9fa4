"""The buttons that reach Excel, and a workbook on which each has something to do."""

from tests.excel.fake_parts import Record
from tests.excel.plans import small_plan
from tests.excel.workbooks import open_rows, put
from xl_capbudget.excel import ribbon
from xl_capbudget.excel.registry import ACTIONS
from xl_capbudget.sheets.page import CHART_NAME, MARKER, Area, marker_formula

BUTTONS = [action.name for action in ACTIONS if action.name != "diagnose"]
OLD_RESULTS = ("Summary", "Selection", "No longer made")
OLD = "a figure of the old plan"


def click(name):
    getattr(ribbon, name)()


def open_solved_plan(excel):
    """A plan with a total, a merge, a hidden row and a table, and the results of another plan."""
    plan = small_plan(3)
    plan["Projects"].append([None, sum(row[1] for row in plan["Projects"][1:])])
    plan["Scenarios"] = [["Scenario", "Funds change %"], ["Lean", -0.4]]
    book = open_rows(excel, plan | {"Notes": [["mine"]]})
    book["Projects"].formulas[5, 2] = "=SUM(B2:B4)"
    book["Projects"].hidden_rows = {3}
    periods = put(book["Periods"], [[None]], 3, 4)
    periods.merged[Area(2, 4, 3, 4)] = None
    periods.tables.append(Record(ShowTotals=True, TotalsRowRange=periods.Range("A4:D4")))
    for name in OLD_RESULTS:
        sheet = put(book.add(name), [[OLD], [OLD, OLD]])
        sheet.marked[MARKER] = f"={marker_formula(name)}"
    book["Summary"].ChartObjects().Add(0, 0, 10, 10).Name = f"{CHART_NAME} 1"
    book["Selection"].filter = Area(1, 1, 2, 2)
    book.ActiveSheet = book["Projects"]
    return book
