"""The oracle itself, against paper, quadrature and a grid. The product takes no part."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.cells import known, overruns
from tests.cells.generate import workbook
from tests.cells.oracle import Oracle
from tests.cells.ranges import decision, with_contribution, with_cost_change
from tests.cells.search import best_plan


@pytest.mark.parametrize(
    ("shape", "error"),
    [
        (overruns.Normal(), stats.norm()),
        (overruns.Student(4.5), stats.t(4.5, scale=(2.5 / 4.5) ** 0.5)),
        (overruns.Gamma(0.8), stats.pearson3(0.8)),
    ],
)
def test_each_shape_agrees_with_quadrature(shape, error):
    assert error.stats() == approx((0, 1))
    assert shape.upper_quantile(0.1) == approx(error.isf(0.1))
    for u in (-0.5, 0.0, 1.7):
        assert shape.tail(u) == approx(error.sf(u))
        assert shape.beyond(u) == approx(error.expect(lb=u))


@pytest.mark.parametrize(
    ("book", "typed", "end", "below", "above"),
    [
        (known.RULE_ON_COST, with_cost_change, 0.05, "in", "out"),
        (known.RULE_ON_NPV, with_contribution, 160, "out", "in"),
        (known.CHEAP_PERMIT, with_cost_change, 2499, "in", "out"),
        (known.DELAY_LOSS, with_contribution, 125, "out", "in"),
    ],
)
def test_the_first_project_flips_where_it_does_on_paper(book, typed, end, below, above):
    oracle = Oracle(book)
    row = oracle.projects[0]
    assert decision(typed(oracle, row, end * 0.9999), row) == below
    assert decision(typed(oracle, row, end * 1.0001), row) == above


def test_a_divisible_project_enters_where_it_does_on_paper():
    oracle = Oracle(known.DIVISIBLE_AND_OUT)
    row = oracle.projects[1]
    found = [decision(with_cost_change(oracle, row, change), row) for change in (0, -0.583, -0.584)]
    assert found == ["out", "out", "in"]


def test_a_divisible_project_has_one_start():
    assert best_plan(Oracle(known.SPLIT_START)).value_added == approx(50)


def test_a_huge_budget_swamps_nothing():
    oracle = Oracle(known.HUGE_BUDGET)
    assert best_plan(oracle).value_added == approx(0.35)
    assert best_plan(oracle, {"A": "out"}).value_added == approx(0.31)


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_on_a_grid_beats_the_best(seed):
    oracle = Oracle(workbook(seed, ["divisible", "overrun_limit", "rule_on_cost"], projects=4))
    steps = [np.linspace(0, 1, 101 if "Divisible" in row else 2) for row in oracle.projects]
    levels = np.array(list(itertools.product(*steps)))
    value, margins, _ = oracle.assess(levels, levels[:, :0])
    on_grid = value[margins.min(axis=1) >= 0].max() - value[0]
    assert on_grid - 1e-7 <= best_plan(oracle).value_added <= on_grid + 1
