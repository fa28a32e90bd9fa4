"""Every route adjusts the margins of limits on risk, and no sheet contradicts the plan."""

from dataclasses import replace
from math import ceil

import pytest
from pytest import approx

import xl_capbudget as cb
from tests.cells.test_risk_limits import (
    BOUNDED,
    CLASS_5,
    LONG_TAIL,
    SHAPES,
    capped,
    limited,
    problem_of,
)
from tests.excel.test_functions import NOT_AVAILABLE
from tests.excel.workbooks import open_rows
from tests.report.pages import by_name, calculated, table, text, values
from xl_capbudget.batch.work import attempt
from xl_capbudget.excel import ribbon
from xl_capbudget.report import result_pages

SAFE, MEDIAN = limited([BOUNDED], 1100, 0.01), capped([LONG_TAIL], 1100, 0.5)
MISSED = limited([CLASS_5 | {"Decision": "must"}], 2160, 0.05)


def pages_of(book, folder):
    folder.mkdir(exist_ok=True)
    solution = cb.solve(problem_of(book, folder))
    analysis = cb.analyse(solution, time_limit=600)
    return solution, analysis, by_name(result_pages(solution, analysis))


def test_the_ribbon_solves_and_compares_scenarios_within_the_limits(windows):
    scenarios = [["Scenario", "Funds change %"], ["Rich", 0.01]]
    live = open_rows(windows, SAFE | {"Scenarios": scenarios})
    ribbon.solve()
    assert "no plan within your limits on risk adds more" in str(live["Summary"].values)
    ribbon.compare_scenarios()
    compared = [value for sheet in windows.books[1].sheets for value in sheet.values.values()]
    assert approx(1100 + 950) in compared and approx(1111 + 950) in compared


def test_the_worksheet_functions_follow_the_limits(call):
    assert call("CB_VALUE_ADDED", SAFE["Projects"], SAFE["Periods"]) == approx(950)
    assert call("CB_EVALUATE", [[1]], SAFE["Projects"], SAFE["Periods"])[3][1] is True
    assert call("CB_VALUE_ADDED", MISSED["Projects"], MISSED["Periods"]) == NOT_AVAILABLE
    assert "against a limit of 5%" in call("CB_STATUS", MISSED["Projects"], MISSED["Periods"])


def test_a_batch_follows_the_limits(tmp_path):
    assert attempt(problem_of(SAFE, tmp_path)).selection == {"A": 1}
    assert "against a limit of 5%" in str(attempt(problem_of(MISSED, tmp_path)).warnings)


def test_no_gain_is_promised_from_a_plan_that_fails_its_simulation(tmp_path):
    """Tail overruns 1.5% of the time, so without the rule it still stays out."""
    tail = CLASS_5 | {"Project": "Tail", "NPV": 100, "Cost 1": 45}
    book = limited([{"Project": "Sure", "NPV": 30, "Cost 1": 100}, tail], 120, 0.01)
    book["Rules"] = [["Rule", "Projects", "Max"], ["No tail", "Tail", 0]]
    solution, analysis, pages = pages_of(book, tmp_path)
    assert "Lifting any one budget or rule would add nothing." in text(pages["Board"])
    assert '"value_if_lifted": 0' in cb.to_json(solution, analysis)
    assert "Kept out by the rule" not in text(pages["Reasons"])
    selection, reasons = (
        [at for at, value in values(pages[name]).items() if value == "Sure" and at[1] == 1]
        for name in ("Selection", "Reasons")
    )
    assert selection and selection == reasons
    assert "at least" not in text(by_name(result_pages(solution, None))["Bottlenecks"])


def test_a_better_plan_that_only_keeps_the_margins_is_never_shown_as_feasible(tmp_path):
    projects = [row | {"Your plan": int(row["Project"] == "Tail")} for row in SHAPES]
    solution, analysis, pages = pages_of(limited(projects, 106, 0.01), tmp_path)
    assert solution.selection == {"Bounded": 1} and analysis.better_plan is None
    assert [other.plan.selection for other in analysis.alternatives] == [{"Sure": 1}, {}]
    assert all(other.plan.broken for other in analysis.comparison[1:])
    assert not cb.evaluate(solution.problem, {"Tail": 1}).feasible
    assert [flip.loss and flip.loss.value for flip in analysis.flips] == [37.5, 37.5, None]
    assert "Yours breaks a requirement" in text(pages["Board"])
    assert "Kept out by the limit on overrun risk and by the funds." in text(pages["Reasons"])
    assert "not simulated" in text(pages["What-if"])
    assert "passes a simulation" not in "".join(map(text, pages.values()))
    unlimited = analysis.frontier[0]
    assert unlimited.overrun_probability == approx(0.061, abs=0.005)


def test_the_headline_says_what_a_proof_within_margins_leaves_out(tmp_path):
    solution = cb.solve(problem_of(limited([CLASS_5 | {"Divisible": "yes"}], 900, 0.01), tmp_path))
    summary = text(by_name(result_pages(solution))["Summary"])
    most = 900 / 1155.65 * 744.35 - solution.value_added
    assert "no plan with the same margins for risk adds more" in summary
    assert f"could add up to {ceil(most)} more" in summary


def test_a_source_that_blocks_a_project_is_named(tmp_path):
    book = limited([{"Project": "Main", "NPV": 50, "Cost 1": 100}], 1000, 0.05)
    book["Covariance index"] = [["Project", "Cost SD %"], ["Main", 0.3]]
    book["Funding"] = [["Source", "Period", "Funds", "Pays overruns"], ["Rates", "1", 10, "yes"]]
    reason = "Kept out by the limit on overrun risk for Rates. Adding it would pass the limit on "
    assert f"{reason}overrun risk for Rates." in text(pages_of(book, tmp_path)[2]["Reasons"])


def test_the_sheets_say_that_a_limit_is_missed(tmp_path):
    pages = pages_of(MISSED, tmp_path)[2]
    for name in ("Summary", "Board", "Slack", "Bottlenecks"):
        assert "against a limit of 5%" in text(pages[name])
        assert "Optimal" not in text(pages[name])
    for name in ("Summary", "Board"):
        assert "of value. It is not shown to meet your limits on risk." in text(pages[name])


@pytest.mark.parametrize("book", [SAFE, limited([CLASS_5 | {"Divisible": "yes"}], 900, 0.01)])
def test_the_frontier_and_the_curve_pass_through_the_plan(book, tmp_path):
    solution, analysis, _ = pages_of(book, tmp_path)
    own = next(point for point in analysis.frontier if point.limit == 0.01)
    today = next(point for point in analysis.budget_curve.points if point.change == 0)
    for point in (own, today):
        assert point.best.value_added.low == approx(solution.value_added)
        assert point.best.proven != solution.within_margins
    added = [point.best.value_added.low for point in analysis.frontier]
    assert added == sorted(added, reverse=True)
    assert all(
        point.overrun_probability <= (point.limit or 1) + 1e-6 for point in analysis.frontier
    )


def test_what_if_does_not_call_the_plan_broken(tmp_path):
    books = [SAFE, MEDIAN, capped([CLASS_5 | {"Divisible": "yes"}], 900, 0.95)]
    pages = [
        replace(pages_of(book, tmp_path / str(at))[2]["What-if"], name=str(at))
        for at, book in enumerate(books)
    ]
    sheets = calculated([pages], tmp_path)[0]
    for page in pages:
        assert "Broken" not in table(sheets[page.name], "Status", "Requirement")["Status"]
        numbers = {at: value for at, value in values(page).items() if isinstance(value, float)}
        assert {at: sheets[page.name][at] for at in numbers} == approx(numbers, abs=1e-6)
