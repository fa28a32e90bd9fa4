"""Why each project is in or out: what deciding it the other way would lose."""

from functools import cache, partial
from math import inf

from xl_capbudget.analysis.pool import SolutionPool, not_below_zero
from xl_capbudget.analysis.projects.ranges import with_plain_ranges
from xl_capbudget.analysis.projects.single_changes import single_changes_of
from xl_capbudget.analysis.results import Difference, Flip, Interval
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Outcome


def flips(pool: SolutionPool, deadline: Deadline) -> tuple[Flip, ...]:
    """Each project's flip loss, with the ends of its ranges wherever they follow from it."""
    outcomes = pool.flips(deadline)
    difference = cache(partial(Difference.between, pool.solution.plan))  # many flips have one plan
    found, leads = [], []
    for project, outcome in enumerate(outcomes):
        chosen = bool(pool.solution.plan.levels[project] > 0)
        value = outcome.plan.value_added if outcome.plan else -inf
        changes, plan = difference(outcome.plan) if outcome.plan else None, outcome.plan
        if not outcome.proven and (alone := _flipped_alone(pool.solution.plan, project)) > value:
            value, plan = alone, None
            changes = Difference(leaves=(project,)) if chosen else Difference(enters=(project,))
        bound = value if outcome.proven else max(value, outcome.bound)
        leads.append(pool.lead_over(Interval(value, bound)))
        if reason := _no_choice(pool, project, chosen, outcome):
            found.append(Flip(project, chosen, None, reason))
        else:
            loss = not_below_zero(leads[-1])
            found.append(Flip(project, chosen, loss, difference=changes, plan=plan))
    return with_plain_ranges(pool.solution.problem, found, leads)


def _flipped_alone(plan: Plan, project: int) -> float:
    """The value added with just one project decided the other way, if that is surely a plan."""
    trial = None if risk_limits(plan.problem) else single_changes_of(plan).reversed.get(project)
    return plan.value_added + trial.change if trial and trial.fits else -inf


def _no_choice(pool: SolutionPool, project: int, chosen: bool, outcome: Outcome) -> str:
    """Why no plan decides a project the other way, if none does."""
    projects = pool.solution.problem.projects
    if projects.must[project] or projects.never[project]:
        return "It is a must." if chosen else "It is marked never."
    if outcome.plan or not outcome.proven:
        return ""
    how = "without" if chosen else "with all of" if projects.divisible[project] else "with"
    return f"No plan {how} it meets every requirement."
