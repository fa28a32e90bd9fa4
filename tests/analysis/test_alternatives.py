from dataclasses import replace

import numpy as np

from tests.analysis.seeded import DIVISIBLE, WHOLE, analysed, best_plan, each, near
from tests.oracle import every_plan, random_problem
from xl_capbudget.analysis import analyse
from xl_capbudget.analysis.results import Method, Section
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver import solve


@each(WHOLE)
def test_the_next_best_plans_match_enumeration(case):
    solution, analysis = analysed(case)
    best_of_set = {}
    for plan in every_plan(solution.problem):
        best_of_set.setdefault(tuple(plan.levels), plan)
    best, *others = best_of_set.values()
    losses = [best.objective - plan.objective for plan in others[:5]]
    assert [other.loss.value for other in analysis.alternatives] == near(losses, solution)
    assert (Section.ALTERNATIVES in analysis.notes) == (len(others) < 5)


@each(DIVISIBLE)
def test_alternatives_differ_in_their_whole_projects(case):
    solution, analysis = analysed(case)
    whole = ~solution.problem.projects.divisible
    plans = [solution.plan, *(alternative.plan for alternative in analysis.alternatives)]
    assert len({tuple(plan.levels[whole]) for plan in plans}) == len(plans) > 1
    assert all(plan.feasible for plan in plans)


@each(WHOLE)
def test_the_plan_that_ignores_risk_is_valued_with_it(case):
    solution, analysis = analysed(case)
    certain = solution.problem.without_risk()
    blind = next(row for row in analysis.comparison if row.method is Method.RISK_IGNORED)
    assert Plan(certain, blind.plan.x).objective == near(best_plan(certain).objective, solution)
    valued = Plan(solution.problem, blind.plan.x)
    assert blind.loss == near(solution.objective - valued.objective, solution)


def test_the_users_own_plan_shows_what_it_breaks():
    problem = random_problem(1, {"groups"}, projects=6)
    problem = problem.varied(projects=replace(problem.projects, own_plan=np.ones(6)))
    comparison = analyse(solve(problem)).comparison
    assert [row.method for row in comparison] == list(Method)
    assert any("exclusive group" in rule for rule in comparison[-1].plan.broken)
    assert comparison[-1].difference.enters
    assert not comparison[-1].difference.leaves


def test_a_relaxed_problem_has_no_next_best_plan():
    analysis = analyse(solve(random_problem(2, projects=5), relax=True))
    assert analysis.alternatives == ()
    assert "divisible" in analysis.notes[Section.ALTERNATIVES]
    assert analysis.complete
