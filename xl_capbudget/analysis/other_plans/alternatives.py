"""Other plans beside the chosen one: the next best, and those that other methods give."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from heapq import nlargest

import numpy as np

from xl_capbudget.analysis.pool import SolutionPool, in_turn, not_below_zero
from xl_capbudget.analysis.projects.single_changes import changed_starts, single_changes_of
from xl_capbudget.analysis.rankings import ranking
from xl_capbudget.analysis.results import Alternative, Compared, Difference, Interval, Method
from xl_capbudget.analysis.risk.risk_limits import simulated_in_time
from xl_capbudget.errors import SolverError
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver import solve
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of
from xl_capbudget.solver.solution import Solution, Status

HOW_MANY = 5


def next_best(pool: SolutionPool, deadline: Deadline) -> tuple[tuple[Alternative, ...], bool]:
    """The next best plans, and whether the list is final."""
    chosen = pool.solution.plan
    plans: list[Plan] = []
    ceilings, ceiling, final = [], pool.optimum.high, pool.proven
    for plan in _one_project_away(chosen):
        pool.remember(plan)
    for _, turn in in_turn(deadline, range(HOW_MANY)):
        best = pool.best(turn, chosen.problem, exclude=[chosen, *plans])
        final = final and best.proven
        if best.plan is None:
            break
        plans.append(best.plan)
        ceilings.append(ceiling := min(ceiling, best.value_added.high))
    plans.sort(key=lambda plan: -plan.value_added)
    alternatives = []
    for plan, ceiling in zip(plans, ceilings, strict=True):
        value = Interval(plan.value_added, max(plan.value_added, ceiling))
        loss = not_below_zero(pool.lead_over(value))
        alternatives.append(Alternative(plan, loss, Difference.between(chosen, plan)))
    return tuple(alternatives), final


def _one_project_away(chosen: Plan) -> Iterator[Plan]:
    """The best few single changes, so that a search which is cut short still has a good plan."""
    fitting = (trial for trial in single_changes_of(chosen).reversed.values() if trial.fits)
    for trial in nlargest(HOW_MANY, fitting, key=lambda trial: trial.change):
        yield Plan(chosen.problem, chosen.problem.completed(changed_starts(chosen, trial)))


def rules_of_thumb(
    chosen: Plan, done: Sequence[Compared], deadline: Deadline
) -> tuple[tuple[Compared, ...], bool]:
    """Add the plans that take no solve to those ``done``. Returns also whether all are there."""
    problem, own = chosen.problem, chosen.problem.projects.own_plan
    methods: dict[Method, Callable[[], Plan | None]] = {
        Method.NPV_RANKING: partial(ranking.by_npv, problem, deadline),
        Method.PROFITABILITY_RANKING: partial(ranking.by_profitability_index, problem, deadline),
    }
    if own is not None:
        methods = {Method.OWN_PLAN: partial(plan_of, problem, own, deadline), **methods}
    rows = {row.method: row for row in done or [_compared(chosen, Method.CHOSEN, chosen)]}
    for method, make in methods.items():
        if method not in rows and not deadline.expired():
            plan = _simulated(chosen, make(), deadline)
            if plan and not deadline.expired():
                rows[method] = _compared(chosen, method, plan)
    return in_order(rows.values()), rows.keys() >= methods.keys()


def in_order(comparison: Iterable[Compared]) -> tuple[Compared, ...]:
    """One row for each method, in the order of ``Method``. A later row replaces an earlier."""
    rows = {row.method: row for row in comparison}
    return tuple(rows[method] for method in Method if method in rows)


def risk_ignored(solution: Solution, deadline: Deadline) -> Compared | None:
    """The best plan if every figure were certain. None if there was no time to find one."""
    chosen, problem = solution.plan, solution.problem
    if not has_risk(problem) and all(f.without_risk() is f for f in problem.inputs.features):
        return _compared(chosen, Method.RISK_IGNORED, chosen, solution.status is Status.OPTIMAL)
    if deadline.expired():
        return None
    try:
        blind = solve(
            problem.without_risk(),
            gap=solution.target_gap,
            time_limit=deadline.remaining,
            should_stop=deadline.expired,
        )
    except SolverError:
        return None
    if (plan := _simulated(chosen, plan_of(problem, blind.plan.x, deadline), deadline)) is None:
        return None
    well_paid = not (len(problem.payments) and deadline.expired())
    proven = blind.status is Status.OPTIMAL and well_paid
    return _compared(chosen, Method.RISK_IGNORED, plan, proven)


def has_risk(problem: Problem) -> bool:
    """Whether any cost or any funds are uncertain."""
    return bool(problem.risk.variance.any() or problem.periods.funds_sd.any())


def _simulated(chosen: Plan, plan: Plan | None, deadline: Deadline) -> Plan | None:
    """Another method's plan, judged by its own trials where limits on risk need them."""
    if plan is None or np.array_equal(plan.x, chosen.x):
        return plan
    return simulated_in_time(plan, deadline)


def _compared(chosen: Plan, method: Method, plan: Plan, proven: bool = True) -> Compared:
    loss = chosen.value_added - plan.value_added
    return Compared(method, plan, loss, Difference.between(chosen, plan), proven)
