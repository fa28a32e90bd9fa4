"""Why each project is in or out, and the ranges over which that decision stands."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count
from math import inf

import numpy as np

from xl_capbudget.analysis.parametric import NUDGE, Variant, reach
from xl_capbudget.analysis.pool import SolutionPool, not_below_zero
from xl_capbudget.analysis.results import Difference, Flip, Interval
from xl_capbudget.model.arrays import Bools
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Outcome

_FAR = 1e3
"""A change by so many times a project's own figures stands for any change at all."""
_FREE = -1 + 1e-9
"""All of a cost but a trace, which keeps the period in which the project starts."""
_PATIENCE = 8
"""After so many steps from one plan to the next, every other step halves the range instead."""


def flips(pool: SolutionPool, deadline: Deadline) -> tuple[Flip, ...]:
    """Each project's flip loss, with the ends of its ranges wherever they follow from it."""
    outcomes = pool.flips(deadline)
    difference = cache(partial(Difference.between, pool.solution.plan))  # rivals are shared
    return tuple(
        _flip(pool, project, outcome, difference(outcome.plan) if outcome.plan else None)
        for project, outcome in enumerate(outcomes)
    )


def with_ranges(pool: SolutionPool, deadline: Deadline, flips: Sequence[Flip]) -> tuple[Flip, ...]:
    """Find the ends of ranges that take further searches, closest calls first."""
    done, problem = list(flips), pool.solution.problem
    no_cost_range = under_spending_minimum(problem)
    settled = [flip for flip in flips if pool.proven and (flip.loss is None or flip.loss.exact)]
    for flip in sorted(settled, key=lambda flip: flip.loss.low if flip.loss else inf):
        if deadline.expired():
            break
        if flip.contribution is None:
            flip = _with_contribution(problem, flip, _contribution_change(pool, deadline, flip))
        if flip.cost_change is None and not no_cost_range[flip.project]:
            flip = replace(flip, cost_change=_cost_change(pool, deadline, flip))
        done[flip.project] = flip
    return tuple(done)


def under_spending_minimum(problem: Problem) -> Bools:
    """``(n,)``: whether a rule could make a higher cost count in a project's favour."""
    under = np.zeros(len(problem.projects), bool)
    for rule in problem.rules:
        under[rule.projects] |= rule.cost_period is not None and rule.minimum > -inf
    return under


def _flip(
    pool: SolutionPool, project: int, outcome: Outcome, difference: Difference | None
) -> Flip:
    plan, problem = pool.solution.plan, pool.solution.problem
    projects, chosen = problem.projects, bool(plan.levels[project] > 0)
    if projects.must[project] or projects.never[project] or (outcome.proven and not outcome.plan):
        return _impossible(problem, project, chosen)
    found = outcome.plan.objective if outcome.plan else -inf
    lead = pool.lead_over(Interval(found, found if outcome.proven else outcome.bound))
    flip = Flip(project, chosen, not_below_zero(lead), difference=difference)
    if projects.divisible[project] or problem.starts.movable[project]:
        return flip
    return _with_contribution(problem, flip, -lead if chosen else lead)


def _impossible(problem: Problem, project: int, chosen: bool) -> Flip:
    """A project that is out for want of funds may still come in at a lower cost, or in part."""
    projects, always = problem.projects, Interval.at(inf if chosen else -inf)
    if chosen or projects.never[project]:
        reason = "It is marked never."
        if chosen:
            needed = "No plan without it meets every requirement."
            reason = "It is a must." if projects.must[project] else needed
        flip = Flip(project, chosen, None, reason, cost_change=always)
    elif projects.divisible[project]:
        return Flip(project, chosen, None, "No plan with all of it meets every requirement.")
    else:
        flip = Flip(project, chosen, None, "No plan with it meets every requirement.")
    return _with_contribution(problem, flip, -always)


def _with_contribution(problem: Problem, flip: Flip, change: Interval) -> Flip:
    return replace(
        flip,
        contribution=change + float(problem.contribution[flip.project]),
        npv=change + float(problem.npv[flip.project]),
    )


def _contribution_change(pool: SolutionPool, deadline: Deadline, flip: Flip) -> Interval:
    """A delayed start keeps its share of the contribution of a start on time."""
    problem = pool.solution.problem
    own, on_time = problem.starts.project == flip.project, problem.contribution[flip.project]
    share = problem.contribution / (on_time or inf)
    size = abs(on_time) + np.abs(problem.cost[flip.project]).sum()
    size = float(size + (flip.loss.low if flip.loss else 0)) or 1.0
    fall = size * own * np.where(share > 0, share, 1.0)

    def variant(change: float) -> Problem:
        return replace(problem, contribution=problem.contribution - change * fall)

    end = _last_change_in(pool, deadline, flip, variant, most_favourable=-_FAR)
    return -Interval(size * end.low, size * end.high)


def _cost_change(pool: SolutionPool, deadline: Deadline, flip: Flip) -> Interval:
    problem = pool.solution.problem
    rise = np.abs(problem.cost) * (problem.starts.project == flip.project)[:, None]
    if not rise.any():
        return Interval.at(inf if flip.chosen else -inf)

    def variant(change: float) -> Problem:
        return replace(problem, cost=problem.cost + change * rise)

    return _last_change_in(pool, deadline, flip, variant, most_favourable=_FREE)


def _last_change_in(
    pool: SolutionPool, deadline: Deadline, flip: Flip, variant: Variant, most_favourable: float
) -> Interval:
    """The most adverse change in a project's figures at which it is still in the best plan.

    No change touches the best plan without the project. So take a plan with it that is ahead of
    that one, follow it as far as it stays feasible and ahead, and ask for another just beyond.
    The last of them gives the answer (Dinkelbach's method).
    """
    project = flip.project
    without = pool.solution.objective - (flip.loss.low if flip.chosen and flip.loss else 0)

    def lead(plan: Plan) -> float:
        return plan.objective - without if plan.levels[project] > 0 else -inf

    probe, inside, outside = (0.0, 0.0, inf) if flip.chosen else (most_favourable, -inf, 0.0)
    for step in count():
        outcome = pool.with_project(deadline, variant(probe), project, without)
        if outcome.plan:
            inside = reach(outcome.plan, variant, probe, min(outside, _FAR), lead)
        elif outcome.proven:
            outside = probe
        else:
            break
        if inside == _FAR:
            return Interval.at(inf)
        if inside == -inf or outside - inside <= 2 * NUDGE:
            return Interval.at(inside)
        probe = inside + NUDGE
        if step >= _PATIENCE and step % 2:
            probe = min((inside + outside) / 2, inside + 1 + abs(inside))
    return Interval(inside, outside)
