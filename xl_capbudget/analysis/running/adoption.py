"""Adopting a better plan that an analysis has come upon, so that no result shows a worse one."""

from collections.abc import Iterable
from dataclasses import replace

from xl_capbudget.analysis.projects.single_changes import changed_starts, single_changes_of
from xl_capbudget.analysis.results import Analysis
from xl_capbudget.analysis.risk.descent import SimulatedSolution
from xl_capbudget.analysis.risk.risk_limits import simulated_in_time
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of, settled
from xl_capbudget.solver.solution import Solution, Status, Step, relative_gap

_MOST_CHANGES = 50


def reported(solution: Solution, analysis: Analysis | None) -> tuple[Solution, Analysis | None]:
    """What the results show: these, or else the better plan that was adopted, with its analysis."""
    return (analysis and analysis.adopted) or (solution, analysis)


def better_by_single_changes(solution: Solution, deadline: Deadline) -> Plan | None:
    """The plan after each single change that gains, if that beats the solution."""
    if not solution.can_be_bettered:
        return None
    changes, best = single_changes_of(solution.plan), solution.plan
    trials = [t for t in (*changes.reversed.values(), *changes.promoted.values()) if t.fits]
    gainful = sorted((t for t in trials if t.change > 0), key=lambda trial: -trial.change)
    for trial in gainful[:_MOST_CHANGES]:
        other = plan_of(best.problem, changed_starts(best, trial), deadline)
        best = other if other.value_added > best.value_added and other.feasible else best
        if deadline.expired():
            break
    if not solution.is_beaten_by(best):
        return None
    passing = simulated_in_time(best, deadline)
    return passing if passing and solution.is_beaten_by(passing) else None


def better_by_comparison(solution: Solution, analysis: Analysis) -> Plan | None:
    """The best of the rankings and ``Your plan``, if that beats the solution."""
    rows = analysis.comparison[1:] if solution.can_be_bettered else ()
    return best_of(row.plan for row in rows if solution.is_beaten_by(row.plan))


def best_of(plans: Iterable[Plan | None]) -> Plan | None:
    """The one that adds most, if there is any."""
    return max(filter(None, plans), key=lambda plan: plan.value_added, default=None)


def adopting(solution: Solution, plan: Plan, seconds: float, deadline: Deadline) -> Solution:
    """The solution with a better plan, found so many seconds after the solve, and its bound."""
    headroom, status = solution.headroom, solution.status
    if isinstance(solution, SimulatedSolution):  # the plan may have other margins
        headroom = solution.outright_headroom
        status = Status.UNPROVEN if solution.within_margins and status is Status.OPTIMAL else status
    else:
        plan = settled(plan, deadline)
    headroom = max(headroom + solution.value_added - plan.value_added, 0.0)
    gap = relative_gap(headroom, abs(plan.value_added))
    if status is Status.OPTIMAL or gap <= solution.target_gap:
        status, gap = Status.OPTIMAL, min(gap, solution.target_gap)
    at, bound = solution.solve_seconds + seconds, plan.objective + headroom
    found = Step("Analysis", at, plan.objective, bound, gap, 0, len(plan.levels))
    log = (*solution.log, found)
    better = replace(solution, status=status, plan=plan, headroom=headroom, gap=gap, log=log)
    if isinstance(better, SimulatedSolution):
        return replace(
            better, within_margins=False, outright_headroom=headroom, readings=(), missed_limits=()
        )
    return better
