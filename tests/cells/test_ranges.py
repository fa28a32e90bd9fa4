"""Figures that are labelled exact: each range is checked by editing its cell and solving again."""

import pytest
from pytest import approx

from tests.cells import known
from tests.cells.book import records, table
from tests.cells.checks import check_analysis, check_best_plan, check_book
from tests.cells.generate import CORE, mix, workbook
from tests.solver.routes import take_route

RULES = [name for name in CORE if name.startswith("rule_on")]
CONCAVE = [name for name in CORE if name not in ("whole_balance", "market_costs")]


@pytest.mark.parametrize(
    ("name", "project", "key", "right"),
    [
        ("RULE_ON_COST", "A", "flip_cost_change", 0.05),
        ("RULE_ON_NPV", "A", "flip_npv", 60),
        ("DIVISIBLE_AND_OUT", "B", "flip_cost_change", -7 / 12),
        ("CHEAP_PERMIT", "Permit", "flip_cost_change", 2499),
        ("DELAY_LOSS", "A", "flip_contribution", 125),
        ("SPLIT_START", "A", "flip_loss", 50),
        ("HUGE_BUDGET", "A", "flip_loss", 0.04),
    ],
)
def test_figures_known_on_paper(name, project, key, right):
    answer = check_analysis(getattr(known, name))
    row = next(row for row in answer["projects"] if row["project"] == project)
    assert row[key] == approx(right, rel=1e-4)


@pytest.mark.parametrize(("seed", "decision"), [(0, "never"), (1, None), (2, "never")])
def test_a_hopeless_project_does_not_loosen_the_gap(seed, decision):
    book = workbook(seed, ["risk", "divisible"], projects=10)
    hopeless = {"Project": "Z", "NPV": -1e15, "Cost 2027": 50, "Decision": decision}
    assert check_book(book | {"Projects": table([*records(book, "Projects"), hopeless])})


@pytest.mark.parametrize("seed", [0, 5, 6, 9])
def test_a_divisible_project_has_one_start(seed):
    check_best_plan(seed, mix(seed, 2, always=["divisible", "delays", "risk", "variance_penalty"]))


@pytest.mark.parametrize(
    "features",
    [
        ["risk", "overrun_limit"],
        ["rule_on_cost", "rule_on_npv", "loan"],
        ["rule_on_contribution", "contribution", "delays"],
        ["min_on_cost", "max_on_value"],
        ["market_costs", "payback"],
        ["divisible", "requires", "lapse"],
    ],
    ids="+".join,
)
def test_ranges_of_each_kind(features):
    check_analysis(workbook(1, features, projects=5))


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 9])
def test_ranges_with_rules_delays_divisible_projects_and_risk(seed, monkeypatch):
    take_route(monkeypatch, "passes" if seed % 2 else "usual")
    always = [RULES[seed % len(RULES)], "delays", "divisible", "risk"]
    check_analysis(workbook(seed, mix(seed, 2, always=always, among=CONCAVE), projects=4))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_ranges_are_those_of_the_typed_cells_under_estimates(seed):
    check_analysis(
        workbook(
            seed, ["cost_ranges", "uplift", "success_chance", "npv_range", "delays"], projects=4
        )
    )
