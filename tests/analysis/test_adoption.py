"""The plan that is reported is never worse than one that the product has found."""

import json
from dataclasses import replace

import numpy as np
import pytest

import xl_capbudget as cb
from benchmarks.families import FAMILIES, generate
from benchmarks.programmes import KINDS, programme
from tests.cells.test_risk_limits import SHAPES, limited, problem_of
from tests.report.pages import by_name, text
from xl_capbudget.analysis.risk import descent
from xl_capbudget.report import result_pages, status_sentence
from xl_capbudget.solver.solution import Status


def cut_short(problem):
    """A solve that has ended with its bound, and with nothing funded."""
    solved = cb.solve(problem)
    nothing = cb.evaluate(problem, np.zeros(len(problem.projects)))
    stopped = {"status": Status.TIME_LIMIT, "headroom": solved.value_added * 1.01, "gap": 1.0}
    return solved, replace(solved, plan=nothing, log=(), **stopped)


def plans_in(analysis):
    curve = analysis.budget_curve.points if analysis.budget_curve else ()
    others = (*curve, *analysis.frontier, *analysis.financing.dividends)
    rows = *analysis.comparison, *analysis.alternatives, *analysis.flips
    return filter(None, [*(row.plan for row in rows), *(each.best.plan for each in others)])


def assert_none_is_better(problem, solution, analysis):
    final, of_final = analysis.adopted
    record = json.loads(cb.to_json(solution, analysis))
    assert final.plan is analysis.better_plan and final.plan.feasible
    assert record["value_added"] == final.value_added and record["better_plan"] is None
    assert record["bound"] == pytest.approx(solution.bound)
    assert record["comparison"][0]["value_added"] == final.value_added
    for plan in (*plans_in(analysis), *plans_in(of_final)):
        own = cb.Plan(problem, plan.x)
        assert not own.feasible or own.value_added <= final.value_added * (1 + 1.1e-6)
    for flip in of_final.flips:
        assert flip.chosen == bool(final.plan.levels[flip.project])
        assert not flip.plan or bool(flip.plan.levels[flip.project]) != flip.chosen
    return final


@pytest.mark.parametrize("kind", [*KINDS, *FAMILIES])
def test_in_every_family_the_best_plan_that_turns_up_is_reported(kind):
    problem = (programme if kind in KINDS else generate)(f"{kind}-7x3", seed=5)
    solved, poor = cut_short(problem)
    quick = assert_none_is_better(problem, poor, cb.analyse(poor, resolve=False))
    full = assert_none_is_better(problem, poor, cb.analyse(poor))
    assert 0 < quick.value_added <= full.value_added * (1 + 1e-6)
    assert full.value_added == pytest.approx(solved.value_added, rel=2e-6)
    assert full.status == "time_limit" and full.gap == pytest.approx(0.01, abs=1e-4)


def test_your_plan_is_reported_if_it_is_the_best_there_is():
    """No ranking and no single change finds the two that fill the funds."""
    tables = {"Projects": {"Your plan": [0, 1, 1]}}
    problem = cb.from_arrays([[6], [5], [5]], [10], npv=[7, 5, 4], tables=tables)
    _, poor = cut_short(problem)
    analysis = cb.analyse(poor, resolve=False)
    assert assert_none_is_better(problem, poor, analysis).value_added == 9
    pages = by_name(result_pages(poor, analysis))
    assert "Within 1% of the best" in text(pages["Summary"])
    assert "Analysis" in text(pages["Convergence"])


def test_a_solve_with_no_time_is_no_worse_than_your_plan():
    tables = {"Projects": {"Your plan": [0, 1, 1]}}
    problem = cb.from_arrays([[6], [5], [5]], [10], npv=[7, 5, 4], tables=tables)
    assert cb.solve(problem, time_limit=1e-9).value_added == 9


def test_a_proof_within_a_wide_gap_gives_way_too_and_stays_a_proof():
    problem = cb.from_arrays([[6], [5], [5]], [10], npv=[8.8, 5, 4])
    near = cb.evaluate(problem, [1, 0, 0])
    wide = replace(cb.solve(problem, gap=0.05), plan=near, headroom=0.3, gap=0.3 / 8.8)
    analysis = cb.analyse(wide)
    final = assert_none_is_better(problem, wide, analysis)
    assert (final.status, final.value_added) == ("optimal", 9)
    assert [flip.loss.value for flip in analysis.adopted[1].flips] == pytest.approx([0.2] * 3)


def test_a_plan_that_needs_other_margins_is_reported_with_the_outright_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    projects = [row | {"Your plan": int(row["Project"] == "Bounded")} for row in SHAPES]
    solution = cb.solve(problem_of(limited(projects, 106, 0.01), tmp_path))
    assert solution.selection == {"Sure": 1} and solution.within_margins
    record = json.loads(cb.to_json(solution, cb.analyse(solution)))
    assert (record["status"], record["selection"]) == ("unproven", {"Bounded": 1})
    assert not record["within_margins"]
    assert record["bound"] == record["outright_bound"] == pytest.approx(106 + 92.529, abs=1e-3)


def test_a_proven_plan_is_analysed_once():
    assert cb.analyse(cb.solve(programme("all-7x3", seed=4))).adopted is None


def test_a_plan_that_adds_nothing_has_a_gap_of_one_and_says_that_it_is_far_off():
    rule = {"Rule": "Either none or both", "Sum of": "Side", "Min": 0, "Max": 0}
    tables = {"Projects": {"Side": [1, -1] * 35}, "Rules": [rule]}
    problem = cb.from_arrays(np.full((70, 1), 10), [15], npv=np.arange(1, 71), tables=tables)
    solution = cb.solve(problem, time_limit=1e-9)
    record = json.loads(cb.to_json(solution))
    assert (record["value_added"], record["gap"]) == (0, 1)
    assert status_sentence(solution).startswith("This plan may be far from the best")
    assert any("another could add far more" in warning for warning in record["warnings"])
