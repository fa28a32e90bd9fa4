"""LibreOffice calculates the What-if sheet from scratch, and must agree with the model."""

import re
from collections import ChainMap
from dataclasses import replace

import numpy as np
import pytest

from tests.oracle import CONCAVE, CORE, NOT_CONCAVE, random_problem, some_features
from tests.report.pages import calculated, contents, edited, header_row, table, text, values
from xl_capbudget.model.distributions import HeavyTailed, Skewed
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.objective import Total
from xl_capbudget.report.what_if import what_if_page
from xl_capbudget.sheets.page import Formula
from xl_capbudget.solver.postsolve.allocation import plan_of
from xl_capbudget.solver.postsolve.holding import Maximising

FEATURES = (*CORE, *CONCAVE, *NOT_CONCAVE, "divisible", "delays")
EXCEL_2007 = """ABS AND BETADIST COUNTIF EXP GAMMADIST IF IFERROR INDEX LEN LN MATCH MAX MIN N
NORMSDIST OR PI ROUND SQRT SUM SUMPRODUCT SUMSQ"""


def _problems():
    problems = {name: random_problem(seed, {name}) for seed, name in enumerate(FEATURES)}
    for seed, unit in enumerate((1e-4, 1, 1e3, 1e9) * 2):
        features = some_features(seed, FEATURES, 0.5)
        problems[f"mix {seed}"] = random_problem(seed, features, periods=4, unit=unit)
    plain = problems["rules"]
    of_nothing = Rule("Nothing", np.empty(0, int), np.empty(0), maximum=1)
    fractional = replace(plain.periods, distribution=HeavyTailed(2.7))
    return problems | {
        "fractional t": plain.varied(periods=fractional),
        "nearly normal t": plain.varied(
            periods=replace(plain.periods, distribution=HeavyTailed(1e6))
        ),
        "barely skewed": plain.varied(periods=replace(plain.periods, distribution=Skewed(0.01))),
        "most skewed": plain.varied(periods=replace(plain.periods, distribution=Skewed(2))),
        "no costs": plain.without_risk().varied(cost=0 * plain.cost, features=(of_nothing,)),
        "certain": problems["whole_balance"].without_risk(),
        "persistent explicit": random_problem(1, {"persistent", "explicit", "variance"}),
        "persistent lapse": random_problem(2, {"persistent", "lapse", "market"}),
        "one period": random_problem(3, {"groups"}, periods=1),
    }


PROBLEMS = _problems()


def _plans(problem):
    """A plan to start from, then a fuller one, and the empty one."""
    rng = np.random.default_rng(len(problem.starts))
    divisible = problem.projects.divisible[problem.starts.project]
    for share in (0.35, 0.7, 0):
        x = 1.0 * (rng.random(len(divisible)) < share)
        yield plan_of(problem, x * np.where(divisible, rng.random(len(x)), 1))


def _typed(page, levels):
    top = header_row(contents(page), "Your plan", "Check")
    return edited(page, {(row, 4): level for row, level in enumerate(levels, top + 1)})


@pytest.fixture(scope="module")
def sheets(tmp_path_factory):
    pages = []
    for name, problem in PROBLEMS.items():
        plans = list(_plans(problem))
        page, order = what_if_page(plans[0]), np.argsort(problem.starts.project, kind="stable")
        for number, plan in enumerate(plans):
            pages.append(replace(_typed(page, plan.x[order].tolist()), name=f"{name} {number}"))
    page = what_if_page(Plan(PROBLEMS["lapse"], np.zeros(8)))
    for name, level in {"half": 0.5, "two": 2, "word": "yes", "blank": None}.items():
        pages.append(replace(_typed(page, [level]), name=name))
    books = [pages[first : first + 10] for first in range(0, len(pages), 10)]
    return ChainMap(*calculated(books, tmp_path_factory.mktemp("what_if")))


@pytest.mark.parametrize("name", PROBLEMS)
def test_other_plans_recalculate_to_the_models_figures(sheets, name):
    plans = list(_plans(PROBLEMS[name]))
    tiny = 1e-9 * abs(plans[0].objective)
    for number, plan in enumerate(plans):
        cells = sheets[f"{name} {number}"]
        periods, score = table(cells, "May stray by (SD)"), table(cells, "Objective")
        assert periods["Funds left (slack)"] == pytest.approx(plan.expected_slack, abs=tiny)
        assert periods["May stray by (SD)"] == pytest.approx(plan.slack_sd, abs=tiny)
        assert periods["Chance of an overrun"] == pytest.approx(plan.overrun_probability, abs=1e-9)
        assert periods["To borrow, on average"] == pytest.approx(plan.expected_shortfall, abs=tiny)
        assert score["Objective"][0] == pytest.approx(plan.objective, abs=tiny)
        assert score["Value added"][0] == pytest.approx(plan.value_added, abs=tiny)
        difference = plan.objective - plans[0].objective
        assert score["Difference in value"][0] == pytest.approx(difference, abs=1e3 * tiny)
        checks = zip(*table(cells, "Requirement").values(), strict=True)
        assert tuple(wording for status, wording in checks if status == "Broken") == plan.broken
        assert score["Requirements broken"][0] == len(plan.broken)
        assert cells[6, 1].endswith(plan.broken[0] if plan.broken else "meets every requirement.")


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_formula_carries_the_value_that_it_calculates_to(sheets, name):
    plan = next(_plans(PROBLEMS[name]))
    carried = {at: value for at, value in values(what_if_page(plan)).items() if value != ""}
    tiny = min(1e-9 * abs(plan.objective), 1e-9) + 1e-13 * abs(plan.objective)
    assert sheets[f"{name} 0"] == {
        at: value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=tiny)
        for at, value in carried.items()
    }


@pytest.mark.parametrize("name", ["half", "two", "word"])
def test_a_level_that_is_not_allowed_is_flagged(sheets, name):
    assert "not allowed" in sheets[name][6, 1]
    assert table(sheets[name], "Check")["Check"][:2] == ["0 or 1", None]


def test_a_blank_level_is_zero(sheets):
    assert sheets["blank"][6, 1] == "Your plan meets every requirement."


def test_formulas_are_old_self_contained_and_free_of_the_users_text():
    used = set()
    for problem in PROBLEMS.values():
        names = ('")+EVIL("',) * len(problem.projects)
        named = problem.varied(projects=replace(problem.projects, names=names))
        for cell in contents(what_if_page(next(_plans(named)))).values():
            if isinstance(cell, Formula):
                assert "!" not in cell.text
                used.update(re.findall(r"([A-Z.]+)\(", cell.text))
    assert used == set(EXCEL_2007.split())


def test_the_sentences_are_printed_whole_under_a_score():
    counted = PROBLEMS["rules"].with_features(Maximising(Total("count", amounts=np.ones(8))))
    page = what_if_page(Plan(counted, np.zeros(8)))
    assert page.merged and all(area.right <= page.printed.right for area in page.merged)


def test_a_problem_too_large_says_so_and_shows_no_number():
    problem = random_problem(0, projects=5_000, periods=16)
    page = what_if_page(Plan(problem, np.zeros(5_000)))
    assert "too large" in text(page)
    assert all(isinstance(cell, str) for cell in contents(page).values())


def test_a_skewness_beyond_the_spreadsheets_functions_says_so():
    plain = PROBLEMS["rules"]
    problem = plain.varied(periods=replace(plain.periods, distribution=Skewed(0.001)))
    assert "cannot express" in text(what_if_page(Plan(problem, np.zeros(8))))
