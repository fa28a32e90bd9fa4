from dataclasses import replace
from math import inf

import numpy as np
import pytest

from tests.analysis.seeded import DIVISIBLE, WHOLE, analysed, best_plan, each, holds, near
from tests.oracle import every_plan, random_problem
from xl_capbudget.analysis import analyse
from xl_capbudget.analysis.results import Section
from xl_capbudget.model.limits.rules import Rule
from xl_capbudget.model.limits.sums import Cost
from xl_capbudget.solver import solve


def with_contribution(problem, project, amount):
    own = np.arange(len(problem.projects)) == project
    return problem.varied(contribution=np.where(own, amount, problem.inputs.contribution))


def with_cost_change(problem, project, change):
    own, cost = (np.arange(len(problem.projects)) == project)[:, None], problem.inputs.cost
    return problem.varied(cost=cost + change * own * np.abs(cost))


def margin(problem):
    """How far either side of an end to look. A level near 0 adds too little value to see."""
    return 3e-3 if problem.projects.divisible.any() else 1e-4


@each(WHOLE)
def test_flip_losses_and_their_plans_match_enumeration(case):
    solution, analysis = analysed(case)
    plans, chosen = every_plan(solution.problem), solution.plan.levels
    assert len(analysis.flips) == len(chosen)
    for project, flip in enumerate(analysis.flips):
        rival = next((p for p in plans if p.levels[project] != chosen[project]), None)
        if rival is None:
            assert flip.loss is None
            assert flip.reason
            continue
        assert flip.loss.value == near(plans[0].objective - rival.objective, solution)
        described = (set(np.flatnonzero(chosen)) | {*flip.difference.enters}) ^ {
            *flip.difference.leaves
        }
        assert (project in described) != flip.chosen
        tie = next(p for p in plans if set(np.flatnonzero(p.levels)) == described)
        assert tie.objective == near(rival.objective, solution)


@each(DIVISIBLE)
def test_a_divisible_project_flips_to_none_or_all(case):
    solution, analysis = analysed(case)
    problem = solution.problem
    for flip in analysis.flips:
        name = "never" if flip.chosen else "must"
        marked = getattr(problem.projects, name) | (np.arange(len(analysis.flips)) == flip.project)
        rival = best_plan(problem.varied(projects=replace(problem.projects, **{name: marked})))
        loss = rival and near(solution.objective - rival.objective, solution)
        assert (flip.loss and flip.loss.value) == loss


@each(WHOLE + DIVISIBLE)
def test_the_decision_changes_at_the_end_of_the_contribution_range(case):
    solution, analysis = analysed(case)
    problem = solution.problem
    for flip in analysis.flips:
        project, end = flip.project, flip.contribution.value
        size = abs(problem.contribution[project]) + np.abs(problem.cost[project]).sum()
        if abs(end) == inf:
            far = with_contribution(problem, project, np.sign(end) * 100 * size)
            assert holds(far, project) == flip.chosen
            continue
        step = margin(problem) * (size or solution.objective)
        assert holds(with_contribution(problem, project, end + step), project)
        assert not holds(with_contribution(problem, project, end - step), project)
        assert flip.npv.value == near(
            with_contribution(problem, project, end).npv[project], solution
        )


@each(WHOLE + DIVISIBLE)
def test_the_decision_changes_at_the_end_of_the_cost_range(case):
    solution, analysis = analysed(case)
    problem, step = solution.problem, margin(solution.problem)
    for flip in analysis.flips:
        project, end = flip.project, flip.cost_change.value
        assert end >= 0 if flip.chosen else end <= 0
        if end == -inf:
            assert not holds(with_cost_change(problem, project, -0.999), project)
        elif end == inf:
            assert flip.loss is None or not problem.cost[project].any()
        else:
            assert holds(with_cost_change(problem, project, end - step), project)
            assert not holds(with_cost_change(problem, project, end + step), project)


def test_musts_and_nevers_say_why_they_cannot_flip():
    solution, analysis = analysed(WHOLE[-1])
    projects = solution.problem.projects
    assert analysis.flips[projects.must.argmax()].reason == "It is a must."
    assert analysis.flips[projects.never.argmax()].reason == "It is marked never."


def test_a_project_too_dear_for_any_plan_comes_in_once_it_fits():
    problem = random_problem(0, projects=3, periods=1)
    problem = problem.varied(cost=np.array([[400.0], [0], [0]]), contribution=np.full(3, 900.0))
    flip = analyse(solve(problem.with_funds(np.array([100.0])))).flips[0]
    assert flip.loss is None
    assert flip.contribution.value == inf
    assert flip.cost_change.value == pytest.approx(-0.75)


def test_a_minimum_on_spending_leaves_no_cost_range():
    problem = random_problem(3, projects=4)
    rule = Rule("Spend", np.arange(2), Cost(), minimum=0.0)
    analysis = analyse(solve(problem.varied(features=(rule,))))
    assert [flip.cost_change is None for flip in analysis.flips] == [True, True, False, False]
    assert "it has no range" in analysis.notes[Section.RANGES]
    assert analysis.complete
