"""Two peers on HiGHS, and what they share with the third, SCIP.

Peers stop at the same gap as ours on the same quantity, value added, and are timed from a
``Problem`` to a plan. The single cut covers whole projects with no limit on overruns.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.slack import overrun_cost
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.lp.highs import OutOfTimeError, Simplex, solve_integer
from xl_capbudget.solver.lp.program import Program, Rows
from xl_capbudget.solver.master.formulation import rule_rows, unit_for

_RELAXATION_ROUNDS = 100


class Answer(NamedTuple):
    """The value added by the best plan found, a bound on it, and whether that proves the gap."""

    value_added: float
    bound: float
    proven: bool


def covers(problem: Problem) -> bool:
    """Whether SCIP's handler can state a problem: overruns are its only term that is not linear."""
    plain = len(problem.terms) == 2 and problem.overruns.concave and problem.objective.is_value
    return plain and not problem.idle_terms


def tangents(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """Each period's overrun cost at ``x``, and its ``(m, k)`` gradient."""
    slack = problem.periods.idle_slack - x @ problem.slack_cost
    sd = Plan(problem, x).slack_sd
    cost, saves, adds = overrun_cost(problem.periods, slack, sd)
    risk = problem.slack_risk.covariance(x) * adds / np.where(sd > 0, sd, np.inf)
    return cost, problem.slack_cost * saves + risk


def cushions(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """Each period's spend with the slack that its overrun limit needs, and the gradient."""
    sd, cushion = Plan(problem, x).slack_sd, problem.periods.cushion
    risk = problem.slack_risk.covariance(x) * cushion / np.where(sd > 0, sd, np.inf)
    return x @ problem.slack_cost + cushion * sd, problem.slack_cost + risk


def by_highs(problem: Problem, gap: float, time_limit: float) -> Answer:
    """HiGHS's own branch and cut, on a problem with no risk."""
    budgets = Rows.dense(problem.slack_cost.T, -np.inf, problem.periods.idle_slack)
    rows, ones = Rows.stack([rule_rows(problem.constraints), budgets]), np.ones(len(problem.whole))
    program, deadline = Program(problem.npv, 0.0, 0 * ones, ones, rows), Deadline(time_limit)
    found = solve_integer(program, problem.whole, cutoff=-inf, gap=gap, deadline=deadline)
    value = max((float(problem.npv @ x.round()) for x in found.solutions), default=-inf)
    return Answer(value, found.bound, found.bound - value <= 1.001 * gap * abs(value))


def single_cut(problem: Problem, gap: float, time_limit: float) -> Answer:
    """The dissertation's loop: one cut on the whole objective a round, the relaxation first."""
    deadline, count = Deadline(time_limit), len(problem.starts)
    unit, periods = float(unit_for(problem.cost.reshape(-1, 1))[0]), problem.periods
    funds = periods.idle_slack / unit
    budgets = Rows.dense(problem.slack_cost.T / unit, -np.inf, funds)
    upper = np.append(np.ones(count), 100 * np.abs(problem.cost).sum() / unit)
    rows = Rows.stack([rule_rows(problem.constraints), budgets])
    program = Program(np.append(problem.npv / unit, -1), 0.0, 0 * upper, upper, rows)

    def cut(x: Floats) -> Rows:
        cost, gradient = tangents(problem, x)
        slope = gradient.sum(1) / unit
        return Rows.dense(np.append(slope, -1)[None], -np.inf, slope @ x - cost.sum() / unit)

    best, bound, start = -inf, inf, None
    try:
        simplex = Simplex(program)
        for _ in range(_RELAXATION_ROUNDS):
            vertex = simplex.solve(deadline)
            assert vertex is not None and vertex.values is not None
            bound, x = program.bound(vertex.duals) * unit, vertex.values[:count]
            if bound - Plan(problem, x).value_added <= gap * abs(bound):
                break
            program = program.plus(row := cut(x))
            simplex.add(row)
    except OutOfTimeError:
        pass
    whole = np.arange(count + 1) < count
    while (start is None or bound - best > gap * abs(best)) and not deadline.expired():
        found = solve_integer(program, whole, cutoff=best / unit, gap=gap / 2, deadline=deadline)
        bound = min(bound, found.bound * unit)
        for solution in found.solutions[-1:]:
            start = solution[:count].round()
            best = max(best, Plan(problem, start).value_added)
            program = program.plus(cut(start))
    return Answer(best, bound, start is not None and bound - best <= gap * abs(best))
