"""The best plan, its figures and its flip losses, against the oracle."""

import pytest

from tests.cells.book import edited
from tests.cells.checks import check_analysis, check_best_plan, check_book, compare_plans
from tests.cells.generate import CORE, mix, workbook
from tests.cells.oracle import Oracle
from tests.cells.product import result
from tests.cells.search import best_plan
from tests.solver.routes import take_route

WHOLE = [name for name in CORE if name != "divisible"]
ON_TIME = [name for name in CORE if name != "delays"]


@pytest.mark.parametrize("feature", CORE)
def test_each_feature_alone(feature):
    assert check_best_plan(0, [feature]) or check_best_plan(2, [feature])


@pytest.mark.parametrize("seed", range(12))
def test_mixes_with_delays(seed, monkeypatch):
    take_route(monkeypatch, "passes" if seed % 2 else "usual")
    check_best_plan(seed, mix(seed, 6, always=["delays"], among=WHOLE))


@pytest.mark.parametrize("seed", range(20, 32))
def test_mixes_with_divisible_projects(seed, monkeypatch):
    take_route(monkeypatch, "passes" if seed % 2 else "usual")
    check_best_plan(seed, mix(seed, 6, always=["divisible"], among=ON_TIME))


def test_delay_loss_counts_against_a_payback_floor():
    features = [
        "divisible",
        "delays",
        "risk",
        "max_on_value",
        "loan",
        "lapse",
        "payback",
        "requires",
    ]
    assert check_book(edited(workbook(209, features, projects=5), "B", {"Decision": "never"}))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_flip_losses(seed):
    features = mix(seed, 4, always=["risk"], among=ON_TIME if seed % 2 else WHOLE)
    check_analysis(workbook(seed, features, projects=5), ranges=False)


def test_the_check_refuses_a_plan_that_ignores_an_input():
    book = workbook(0, ["risk", "rule_on_column"])
    for ignored in ("Rules", "Covariance index"):
        partial = {sheet: rows for sheet, rows in book.items() if sheet != ignored}
        assert best_plan(Oracle(partial)).value_added > best_plan(Oracle(book)).value_added
        with pytest.raises(AssertionError):
            compare_plans(Oracle(book), result(partial))
