"""What keeps each refused project out.

Something counts as a cause only if a proven re-solve without it, all else unchanged, funds the
project. A project may have several such causes, or none where only two together keep it out.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from xl_capbudget.analysis.budgets.limit_removal import gains_without
from xl_capbudget.analysis.pool import SolutionPool
from xl_capbudget.analysis.projects.single_changes import single_changes_of
from xl_capbudget.analysis.results import Analysis, Lift, Method, Obstacle
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.limit import Limit
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of
from xl_capbudget.solver.solution import Solution, Status

_PARTICULAR_FIRST = ("rival", "tie", "rule", "overrun limits", "risk", "funds")


def causes_of(solution: Solution, analysis: Analysis) -> dict[int, list[Obstacle]]:
    """Each project's causes, the most particular first. Of the budgets, only one is named."""
    if solution.status is not Status.OPTIMAL:
        return {}
    plan = solution.plan
    causes: dict[int, list[Obstacle]] = defaultdict(list)
    for project, rival in _rivals(plan, analysis):
        causes[project].append(Obstacle("rival", rival))
    for obstacle, lift in sorted(analysis.lifts.items(), key=lambda item: _size(*item)):
        for project in lift.enters:
            if obstacle.kind != "funds" or all(c.kind != "funds" for c in causes[project]):
                causes[project].append(obstacle)
    for project in _enter_without_risk(solution, analysis):
        causes[project].append(Obstacle("risk"))
    limits, trials = plan.problem.constraints.limits, single_changes_of(plan).reversed
    for project, found in causes.items():
        own = {limits[row].wording for row in trials[project].limits} if project in trials else ()
        found[:] = (cause for cause in found if cause.kind != "tie" or cause.which in own)
        found.sort(key=lambda cause: _PARTICULAR_FIRST.index(cause.kind))
    return {project: found for project, found in causes.items() if found}


def lifted_ties(pool: SolutionPool, deadline: Deadline) -> dict[Obstacle, Lift]:
    """Lift each requirement, other than a rule, that adding a refused project would break."""
    if not pool.proven or deadline.expired():
        return {}
    plan = pool.solution.plan
    problem, limits = plan.problem, plan.problem.constraints.limits
    ties = dict.fromkeys(
        limits[row].wording
        for project, trial in single_changes_of(plan).reversed.items()
        if trial.level and not problem.projects.never[project]
        for row in trial.limits
        if not limits[row].structural
    )
    for rule in problem.rules:
        ties.pop(rule.wording, None)
    variants = [(Obstacle("tie", wording), partial(problem.without, wording)) for wording in ties]
    return dict(gains_without(pool, deadline, variants))


def funded_members(plan: Plan, limit: Limit, project: int) -> list[int]:
    """The other funded projects that count towards a limit's maximum."""
    starts = plan.problem.starts
    counted = limit.starts[(limit.amounts > 0) & (limit.starts < len(starts))]
    members = np.unique(starts.project[counted[plan.x[counted] > 0]]).tolist()
    return [other for other in members if other != project]


def rivals_in(plan: Plan, limit: Limit, project: int) -> list[int]:
    """The other funded projects of a limit that allows only one project; else none."""
    exclusive = limit.maximum == 1 and not limit.kind and (limit.amounts == 1).all()
    return funded_members(plan, limit, project) if exclusive else []


def _enter_without_risk(solution: Solution, analysis: Analysis) -> tuple[int, ...]:
    """The projects that the best plan without risk adds, unless it only ties with the chosen."""
    blind = next((c for c in analysis.comparison if c.method is Method.RISK_IGNORED), None)
    if blind is None or not blind.proven or not blind.difference.enters:
        return ()
    certain = solution.problem.without_risk()
    ours, theirs = (plan_of(certain, plan.x).value_added for plan in (solution.plan, blind.plan))
    gains = theirs - ours > max(solution.target_gap, 1e-9) * abs(ours)
    return blind.difference.enters if gains else ()


def _size(obstacle: Obstacle, lift: Lift) -> tuple[float, bool]:
    return float(f"{lift.gain.low:.9g}"), obstacle.which is None


def _rivals(plan: Plan, analysis: Analysis) -> list[tuple[int, int]]:
    """Refused projects, each with a rival without which the best plan funds it."""
    limits, pairs = plan.problem.constraints.limits, []
    for project, trial in single_changes_of(plan).reversed.items() if analysis.flips else ():
        for row in trial.limits if trial.level else ():
            for rival in rivals_in(plan, limits[row], project):
                flip = analysis.flips[rival]
                if (
                    flip.loss
                    and flip.loss.exact
                    and project in getattr(flip.difference, "enters", ())
                ):
                    pairs.append((project, rival))
    return list(dict.fromkeys(pairs))
