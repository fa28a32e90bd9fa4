"""What holds for every result sheet, whatever the problem."""

import math
import subprocess
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from tests import dissertation
from tests.needs import libreoffice, program
from tests.oracle import every_plan, random_problem
from tests.report.pages import by_name, contents, solution_of, table, text, values
from xl_capbudget.analysis import analyse
from xl_capbudget.errors import Finding
from xl_capbudget.files.save import save_new
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.valuation import fit_weights
from xl_capbudget.report import findings_page, result_pages
from xl_capbudget.sheets.grid import Grid
from xl_capbudget.sheets.page import Area, Formula
from xl_capbudget.sheets.result_sheets import RESULT_SHEETS
from xl_capbudget.sheets.schema import is_worth_loading
from xl_capbudget.solver import solve
from xl_capbudget.solver.solution import Status


def _small(seed, features=(), **sizes):
    return random_problem(seed, features, projects=5, **sizes)


def _valued():
    problem = _small(4, {"delays", "payback", "requires"})
    history = np.random.default_rng(0).uniform(50, 100, (9, len(problem.inputs.valuation.labels)))
    fit = fit_weights(tuple("abcdefghi"), history.sum(1) + np.arange(9), history)
    settings = replace(problem.settings, shares_outstanding=40, debt_rate=0.07)
    return problem.varied(valuation=replace(problem.inputs.valuation, fit=fit), settings=settings)


PROBLEMS = {
    "plain": _small(0, {"groups", "decisions"}),
    "billions": _small(1, {"negative"}, unit=1e9),
    "tiny": _small(2, {"lapse"}, unit=1e-4),
    "certain": _small(3).without_risk(),
    "empty": _small(3).varied(contribution=np.zeros(5)),
    "one period": _small(5, periods=1),
    "valued": _valued(),
}
CASES = [*((name, "full") for name in PROBLEMS), ("plain", "no time"), ("valued", "no solves")]


@cache
def solved(name, effort="full"):
    solution = solve(PROBLEMS[name])
    options = {"no time": {"time_limit": 0}, "no solves": {"resolve": False}}.get(effort, {})
    analysis = analyse(solution, **options)
    return solution, analysis, by_name(result_pages(solution, analysis))


def _overlap(one, other):
    rows = one.top <= other.bottom and other.top <= one.bottom
    return rows and one.left <= other.right and other.left <= one.right


@pytest.mark.parametrize("case", CASES, ids=str)
def test_nothing_overlaps_and_every_cell_can_be_drawn(case):
    for page in solved(*case)[2].values():
        places = [block.area for block in page.blocks] + [chart.place for chart in page.charts]
        assert not any(_overlap(*pair) for pair in combinations(places, 2)), page.name
        assert all(area.left <= area.right and area.top <= area.bottom for area in places)
        assert all(merged.top in page.heights for merged in page.merged)
        for value in values(page).values():
            assert type(value) in (str, int) or math.isfinite(value), page.name


def test_libreoffice_shows_every_number(tmp_path):
    names = ("billions", "tiny", "valued")
    pages = [replace(p, name=f"{p.name} {n}") for n in names for p in solved(n)[2].values()]
    save_new(tmp_path / "results.xlsx", pages)
    (pdf,) = libreoffice([tmp_path / "results.xlsx"], "pdf", tmp_path)
    printed = subprocess.check_output([program("pdftotext"), pdf, "-"], encoding="utf-8")
    assert "#" not in printed
    assert f"{solved('billions')[0].objective:,.0f}" in printed
    assert f"{solved('tiny')[0].objective:.5f}" in printed


def test_sheets_appear_only_when_they_have_something_to_say():
    always = ["Summary", "Board", "Selection", "Priority", "Bottlenecks", "Slack", "What-if"]
    always += ["What was read", "Sensitivity", "Convergence"]
    assert [page.name for page in result_pages(solved("plain")[0])] == always
    extra = {"Reasons", "Alternatives", "Trade-offs"}
    assert solved("certain")[2].keys() - always == extra
    assert solved("valued")[2].keys() - always == extra | {
        "Simulation",
        "Schedule",
        "Timeline",
        "Contingency",
        "Valuation",
    }


def test_no_result_sheet_is_taken_for_an_input():
    solution, analysis, _ = solved("valued")
    pages = result_pages(solution, analysis, watched=[Grid("Projects", [[1]])])
    names = [*RESULT_SHEETS, *(page.name for page in [*pages, findings_page([], [])])]
    assert not any(map(is_worth_loading, names))


@pytest.mark.parametrize("name", ["plain", "valued"])
def test_numbers_keep_their_cells_with_and_without_analysis(name):
    solution, _, full = solved(name)
    pages = by_name(result_pages(solution, watched=[Grid("Projects", [[1]])]))
    for page in filter(None, map(pages.get, ("Summary", "Selection", "Schedule", "Slack"))):
        numbers = {at: value for at, value in values(page).items() if not isinstance(value, str)}
        numbers.pop((16, 2), None)  # the count of notes, to which an analysis can add
        assert numbers.items() <= values(full[page.name]).items()


def test_the_summarys_figures_are_in_their_documented_cells():
    solution, _, pages = solved("plain")
    plan, cells = solution.plan, values(pages["Summary"])
    worst = plan.overrun_probability.argmax()
    assert "Cost errors is blank" in text(pages["Summary"])
    assert [(cells[row, 1], cells[row, 2]) for row in range(5, 17)] == [
        ("Status", "Optimal"),
        ("Value added", plan.value_added),
        ("Objective", plan.objective),
        ("Bound", solution.bound),
        ("Gap", solution.gap),
        ("Projects funded", plan.levels.sum()),
        ("Spend", plan.spend.sum()),
        ("Funds", plan.problem.periods.funds.sum()),
        ("Worst overrun risk", plan.overrun_probability[worst]),
        ("Riskiest period", str(2027 + worst)),
        ("Expected cost of overruns", plan.overrun_cost.sum()),
        ("Warnings and notes", 1),
    ]


def test_the_summary_lists_warnings_and_counts_those_left_out():
    warnings = tuple(Finding(f"Note {n}.", "Periods", n, 3) for n in range(1, 41))
    plan = Plan(PROBLEMS["plain"].varied(warnings=warnings), np.zeros(5))
    summary = result_pages(solution_of(plan))[0]
    assert "Periods!C30: Note 30.\nThere are 10 more" in text(summary)
    assert values(summary)[16, 2] == 40


def test_an_unproven_plan_is_never_called_optimal_and_a_better_one_takes_its_place():
    best, _, third, *_ = every_plan(PROBLEMS["plain"])
    solution = solution_of(third, Status.TIME_LIMIT, room=100.0)
    pages = result_pages(solution, analyse(solution))
    assert not any("optimal" in text(page).casefold() for page in pages)
    assert f"adds {best.value_added:.2f} of value" in text(pages[0])


def test_the_notice_is_a_formula_only_where_inputs_are_watched():
    solution = solved("plain")[0]
    assert (4, 1) not in contents(result_pages(solution)[0])
    summary, *_, snapshot = result_pages(solution, watched=[Grid("Projects", [[1]])])
    assert isinstance(contents(summary)[4, 1], Formula)
    assert snapshot.hidden


def test_the_selection_lists_projects_in_input_order_with_the_users_columns_from_j():
    problem = _small(0, {"decisions", "divisible"})
    projects = replace(
        problem.projects,
        must=np.arange(5) == 0,
        never=np.arange(5) == 1,
        names=("=1+1", "", "x" * 200, "", ""),
        attributes={"Decision ": ("a", None, 3, 4.5, True)},
    )
    plan = Plan(problem.varied(projects=projects), np.array([1, 0, 1, 0.25, 0]))
    page = by_name(result_pages(solution_of(plan)))["Selection"]
    columns = table(contents(page), "Level")
    assert columns["Project"] == ["P1", "P2", "P3", "P4", "P5"]
    assert columns["Name"][0] == "=1+1"
    words = ["Fund (must)", "Leave out (never)", "Fund", "Fund in part", "Leave out"]
    assert columns["Decision"] == words
    assert columns["Spend"] == pytest.approx(plan.x * problem.cost.sum(1))
    assert columns["Share of risk"] == plan.risk_share.tolist()
    assert columns["Reduced value"] == plan.reduced_value.tolist()
    assert list(columns.items())[9] == ("Decision ", ["a", None, 3, 4.5, True])
    assert page.filtered == Area(4, 1, 9, 12)
    assert page.heights[7] > 2 * page.heights[5], "the long name wraps"


@pytest.mark.parametrize(
    ("sheet", "header", "figure"),
    [
        ("Slack", "Spend", "spend"),
        ("Slack", "Expected slack", "expected_slack"),
        ("Slack", "Slack SD", "slack_sd"),
        ("Slack", "Overrun probability", "overrun_probability"),
        ("Slack", "Expected shortfall", "expected_shortfall"),
        ("Sensitivity", "Marginal value of funds", "marginal_value_of_funds"),
        ("Sensitivity", "Slack dual", "slack_dual"),
        ("Sensitivity", "SD dual", "sd_dual"),
        ("Valuation", "Price", "price_path"),
    ],
)
def test_columns_hold_the_plans_figures(sheet, header, figure):
    solution, _, pages = solved("valued")
    assert table(values(pages[sheet]), header)[header] == getattr(solution.plan, figure).tolist()


def test_the_valuation_shows_the_source_the_fit_and_the_price_per_share():
    solution, _, pages = solved("valued")
    cells, fit = values(pages["Valuation"]), solution.problem.valuation.fit
    assert "The weights come from discounting." in text(pages["Valuation"])
    assert f"explain {fit.r_squared:.1%}" in text(pages["Valuation"])
    assert table(cells, "Fitted")["Fitted"] == fit.fitted.tolist()
    assert table(cells, "Weight")["Price per share"] == pytest.approx(solution.plan.price_path / 40)


def test_the_schedule_moves_a_delayed_projects_spend():
    problem = PROBLEMS["valued"]
    start = int(problem.starts.delay.argmax())
    project, delay = problem.starts.project[start], problem.starts.delay[start]
    plan = Plan(problem, np.eye(len(problem.starts))[start])
    pages = by_name(result_pages(solution_of(plan)))
    columns = table(values(pages["Schedule"]), "Delay")
    spend = np.roll(problem.cost[project], delay)
    assert [columns[label][project] or 0 for label in problem.periods.labels] == spend.tolist()
    assert columns["Starts"][project] == str(2027 + spend.nonzero()[0][0])
    assert columns["Delay"] == [delay if other == project else None for other in range(5)]
    assert "Delay 1 of the 1 funded project." in text(pages["Summary"])
    shown = table(values(pages["Selection"]), "Level")["Contribution"][project]
    assert shown == problem.contribution[start]


def test_reasons_and_alternatives_match_enumeration():
    best, *others = every_plan(PROBLEMS["plain"])
    pages = solved("plain")[2]
    losses = []
    for project in range(5):
        flipped = [plan for plan in others if plan.x[project] != best.x[project]]
        losses.append(
            pytest.approx(best.objective - flipped[0].objective) if flipped else "no plan"
        )
    assert table(values(pages["Reasons"]), "Flip loss")["Flip loss"] == losses
    assert f"would lose {best.objective - others[0].objective:.2f} of" in text(pages["Reasons"])
    cells = values(pages["Alternatives"])
    first = next(row for (row, _), cell in cells.items() if cell == "Next best 1")
    shown = [cells[row, 3] for row in range(first, first + min(len(others), 5))]
    assert shown == pytest.approx([plan.value_added for plan in others[:5]])


def test_the_budget_sentence_matches_enumeration():
    problem = PROBLEMS["certain"]
    less = every_plan(problem.with_funds(0.9 * problem.periods.funds))[0]
    fall = every_plan(problem)[0].value_added - less.value_added
    assert fall > 0
    assert f"With 10% less funds, value added falls by {fall:.1f}." in text(
        solved("certain")[2]["Trade-offs"]
    )


@cache
def pages_of_2a():
    problem = dissertation.problem("2a")
    settings = replace(problem.settings, shares_outstanding=1000, new_capital=5000)
    solution = solve(problem.varied(settings=settings))
    return by_name(result_pages(solution, analyse(solution)))


def test_the_trade_offs_leave_out_rows_that_only_repeat():
    cells = values(pages_of_2a()["Trade-offs"])
    steps = table(cells, "Change in funds")["Change in funds"]
    assert steps == pytest.approx(np.arange(-9, 4) / 10), "a flat step in the middle stays"
    frontier = table(cells, "Limit")
    assert frontier["Limit"] == ["None", 0.001]
    assert frontier["Loss"][0] == 0


def test_the_lowest_issue_price_is_told_in_a_sentence():
    problem = dissertation.problem("2a")
    today = every_plan(problem)[0].objective
    richer = problem.with_funds(problem.periods.funds + np.array([5000, 0, 0]))
    lowest = today / 1000 * 5000 / (every_plan(richer)[0].objective - today)
    assert f"no less than {lowest:.2f} each" in text(pages_of_2a()["Sensitivity"])


def test_the_chart_of_other_methods_comes_first_and_has_a_bar_for_each_plan():
    page = pages_of_2a()["Alternatives"]
    (chart,) = page.charts
    assert chart.place.bottom < chart.categories.top
    assert len(page.shown(chart.series[0].values)) == chart.categories.size == 3


def test_on_time_figures_of_a_project_that_can_move_are_labelled():
    assert "start on time" in text(solved("valued")[2]["Reasons"])
    assert "start on time" not in text(solved("plain")[2]["Reasons"])


def test_what_is_unfinished_is_labelled_and_never_a_number():
    _, analysis, pages = solved("plain", "no time")
    shown = table(values(pages["Reasons"]), "Flip loss")["Flip loss"]
    bounded = [flip.project for flip in analysis.flips if flip.loss and not flip.loss.exact]
    assert bounded
    assert all("at least" in shown[project] or " to " in shown[project] for project in bounded)
    assert "The analysis is not complete" in text(pages["Summary"])
    assert "would lose at most" in values(pages["Trade-offs"])[2, 1]
    assert "(best plans found)" in pages["Trade-offs"].charts[0].title


def test_the_number_of_blocks_does_not_grow_with_the_projects():
    def shape(projects):
        problem = random_problem(0, {"rules", "requires", "delays"}, projects=projects)
        pages = result_pages(solution_of(Plan(problem, np.ones(len(problem.starts)))))
        return [(len(page.blocks), len(page.merged)) for page in pages]

    assert shape(20) == shape(400)
