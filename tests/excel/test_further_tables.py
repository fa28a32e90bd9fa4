"""Tables that have no argument of their own."""

import numpy as np
import pytest

from tests.excel.plans import problem_of, small_plan
from tests.excel.test_functions import VALUE, arrays, settings
from tests.excel.workbooks import open_rows
from xl_capbudget.excel.functions.arguments import Given
from xl_capbudget.excel.functions.table_kinds import tables_by_sheet
from xl_capbudget.excel.registry import FURTHER_TABLES, OPTIONAL_TABLES
from xl_capbudget.sheets import schema
from xl_capbudget.solver import solve

HISTORY = [["Index", "Estimated cost", "Actual cost"]]
HISTORY += [["Steel", 100, actual] for actual in (70, 95, 105, 130)]
FURTHER = {
    "Cost history": HISTORY,
    "Value covariance": [["Project", "P1", "P2"], ["P1", 400, 100], ["P2", 100, 900]],
    "Covariance": [["Period", "Project", "P1", "P2"], [2028, "P1", 900, 0], [2028, "P2", 0, 400]],
}
PLAN = small_plan() | settings(Variance_penalty=0.002)
PLAN["Covariance index"] = [["Project", "Period", "Beta Steel"], ["*", 2027, 60]]
SOLVED = [sheet for sheet in schema.SHEETS if sheet is not schema.SCENARIOS]


def test_by_name_by_headers_or_by_sheet_they_give_the_workbooks_answer(windows, call):
    expected = solve(problem_of(PLAN | FURTHER)).objective
    assert expected != solve(problem_of(PLAN | FURTHER | {"Covariance": []})).objective
    book, first = open_rows(windows, FURTHER), arrays(PLAN)
    named = [part for pair in (PLAN | FURTHER).items() for part in pair]
    across = list(zip(*HISTORY, strict=True))
    for given in (
        [*first, *named[-6:]],
        [*first[:2], *named[4:]],
        [first[0], *named[2:]],
        [*first, *(sheet.Range("A:Z") for sheet in book.sheets)],
        [*first, None, across, "", *named[-4:]],
        [*first[:3], *named[-4:], HISTORY, PLAN["Settings"]],
    ):
        assert call("CB_OBJECTIVE", *given) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("sheet", SOLVED, ids=lambda sheet: sheet.name)
def test_every_sheet_of_the_schema_can_be_named(sheet):
    rows = [[column.header("1") if column.each else column.name for column in sheet.columns]]
    given = {"more_1": Given.of("more_1", sheet.name.upper()), "more_2": Given.of("more_2", rows)}
    assert {name: each.grid.rows for name, each in tables_by_sheet(given).items()} == {
        sheet.name: rows
    }


def test_there_is_room_for_every_sheet_at_once():
    assert 2 * (len(SOLVED) - 2 - len(OPTIONAL_TABLES)) <= len(FURTHER_TABLES)


@pytest.mark.parametrize(
    ("further", "reason"),
    [
        ([FURTHER["Value covariance"]], "more_1: Its headers do not say which table"),
        (["Cost histroy", HISTORY], 'Did you mean "Cost history"'),
        (["Cost history"], "right after its name"),
        (["Cost history", "Rules", HISTORY], "right after its name"),
        ([HISTORY, HISTORY], "This and more_1 are both the Cost history table"),
        (["Periods", PLAN["Periods"]], "This and periods are both"),
        ([[["Scenario", "Funds change %"], ["Lean", -0.1]]], "Compare scenarios"),
        (["Cost history", [*HISTORY, ["Steel", "TBD", 1]]], "more_2, row 6, column 2"),
    ],
)
def test_a_doubtful_table_is_refused(call, further, reason):
    assert call("CB_OBJECTIVE", *arrays(PLAN), *further) == VALUE
    assert reason in " ".join(np.ravel(call("CB_CHECK", *arrays(PLAN), *further)))


def test_ones_own_table_with_its_columns_and_a_budget_row(windows, call):
    own = [
        ["Ref", "Gain", "Bond 2027"],
        ["A", 5, 6],
        ["B", 4, 5],
        ["C", 3, 5],
        ["Budget", None, 10],
    ]
    columns = [["Column", "Read as"], ["Ref", "Project"], ["Gain", "NPV"], ["Bond", "Cost"]]
    named = settings(Projects_sheet="Plan")["Settings"]
    table = open_rows(windows, {"Plan": own})["Plan"].Range("A:C")
    for further in (["Columns", columns], ["Settings", named, columns]):
        assert call("CB_SOLVE", table, *further) == [["A", 0], ["B", 1], ["C", 1]]
    own[2][2] = "TBD"
    table = open_rows(windows, {"Plan": own})["Plan"].Range("A:C")
    assert "Plan!C3" in " ".join(np.ravel(call("CB_CHECK", table, "Columns", columns)))
