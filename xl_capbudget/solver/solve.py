"""Solve a problem: the best plan with its proof, or the reason that there is none."""

from collections.abc import Callable
from contextlib import suppress

from xl_capbudget.errors import InfeasibleError, InputError, SolverError
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.objective import Total
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline, Progress
from xl_capbudget.solver.lp.highs import OutOfTimeError
from xl_capbudget.solver.master.divisors import unreachable_limits
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.postsolve.allocation import plan_of, settled
from xl_capbudget.solver.postsolve.conflict import explain_conflict
from xl_capbudget.solver.postsolve.holding import Maximising
from xl_capbudget.solver.postsolve.ties import preferred
from xl_capbudget.solver.search.benders import Search
from xl_capbudget.solver.search.fixed_skew import offer_fixed_skew_plans
from xl_capbudget.solver.search.incumbent import Incumbent
from xl_capbudget.solver.search.kernel_driver import is_quicker_compiled
from xl_capbudget.solver.search.relaxation import Relaxation
from xl_capbudget.solver.solution import Solution, Status

_POLISHING_ROUNDS = 30
_TRIFLE = 1e-6
"""With a wider gap, ``Your plan`` could be better than the plan that was found."""
_QUENCHING_SECONDS = 2e-5
"""For each level: the time kept back, where there is plenty, in case the search is cut short."""
_GRACE_SECONDS = 0.5
"""For ties and payments, once the time is up."""


def solve(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    relax: bool = False,
    contribution_only: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Solution:
    """Find the plan with the highest objective, and prove it to within ``gap``.

    gap, time_limit:   in place of the problem's settings
    relax:             make every project divisible
    contribution_only: maximise ``a . x`` alone, and then value that plan in full
    should_stop:       asked a few times a second; true, like Ctrl-C, keeps the best plan so far

    Raises ``InfeasibleError`` if there is no plan, and ``SolverError`` if stopped before any.
    """
    if contribution_only and not problem.objective.has_npv:
        raise InputError("No project has an NPV, so there is no contribution to maximise alone.")
    gap = problem.settings.gap if gap is None else gap
    seconds = problem.settings.time_limit if time_limit is None else time_limit
    deadline = Deadline(seconds, on_progress, should_stop)
    problem = problem.relaxed() if relax else problem
    alone = Maximising(Total("contribution", amounts=problem.contribution))
    searched = problem.with_features(alone) if contribution_only else problem
    master = Master(searched, deadline=deadline)
    if unreachable := unreachable_limits(master.rules, master.whole):
        raise InfeasibleError(unreachable[:1])
    relaxation = Relaxation(master, compiled=is_quicker_compiled(master))
    best = Incumbent(master, gap)
    offer_fixed_skew_plans(master, best, deadline)
    quenching = _QUENCHING_SECONDS * master.levels
    quenching *= quenching < deadline.remaining / 5
    search = Search(relaxation, best, master.box, deadline.part(deadline.remaining - quenching))
    status = search.run().status
    if status is Status.TIME_LIMIT:
        with suppress(KeyboardInterrupt):
            search.quench(Deadline(quenching, should_stop=should_stop))
    if status is Status.INFEASIBLE:
        raise explain_conflict(searched, deadline)
    if search.gap > _TRIFLE and (own := problem.projects.own_plan) is not None:
        best.take(plan_of(searched, own, Deadline(_GRACE_SECONDS)))
    if best.plan is None:
        raise SolverError(_NO_PLAN[status])
    with suppress(OutOfTimeError, KeyboardInterrupt):
        _polish(relaxation, best, best.plan, deadline)
    plan = Plan(problem, best.plan.x) if contribution_only else best.plan
    with suppress(KeyboardInterrupt):
        tidying = Deadline(_GRACE_SECONDS + (0 if deadline.cancelled else deadline.remaining))
        x = preferred(best.plan, problem, relaxation, deadline, tidying)
        plan = settled(Plan(problem, x), tidying)
        best.take(Plan(searched, plan.x))
    return Solution(
        status,
        plan,
        headroom=search.bound - best.value,
        gap=search.gap,
        solve_seconds=deadline.seconds,
        log=tuple(search.log),
        target_gap=gap,
        relaxed=relax,
        contribution_only=contribution_only,
        cuts=None if contribution_only else relaxation.cuts,
        choices=master.choices,
        kernel_fault=relaxation.kernel_fault,
    )


_NO_PLAN = {
    Status.TIME_LIMIT: "Time ran out before any plan met every rule. Allow more time.",
    Status.CANCELLED: "The solve was stopped before any plan met every rule.",
    Status.UNPROVEN: "No plan was found, and none was ruled out. Check for extreme amounts.",
}


def _polish(relaxation: Relaxation, best: Incumbent, plan: Plan, deadline: Deadline) -> None:
    """Refine the divisible levels. The objective is flat at its top, so they may be off by 0.01."""
    master = relaxation.master
    if not master.whole.all():
        box = master.box.fixing(master.whole, plan.x[master.whole])
        prices = relaxation.solve(box, master.worthless, deadline, 0.0, _POLISHING_ROUNDS)
        if prices.columns is not None:
            best.offer(prices.columns)
