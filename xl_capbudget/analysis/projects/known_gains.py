"""The least that lifting a limit would add, shown by a plan that differs in one project.

This needs no further solve, and no re-solve can deny it. A shadow price shows nothing of the kind:
it can be high where lifting adds nothing, and 0 where lifting adds much.
"""

from collections.abc import Iterator

import numpy as np

from xl_capbudget.analysis.budgets.bottlenecks import obstacle_of
from xl_capbudget.analysis.budgets.limit_removal import with_ample_funds
from xl_capbudget.analysis.projects.single_changes import (
    SingleChange,
    changed_starts,
    single_changes_of,
)
from xl_capbudget.analysis.results import Obstacle
from xl_capbudget.analysis.risk.risk_limits import risk_limits
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.remembered import remembered

_MOST_TRIED = 3
"""For each period's funds, how many changes are valued again."""
_ROUNDING = 1e-9


@remembered
def known_gains(plan: Plan) -> dict[Obstacle, float]:
    """For each limit that is all that stops some change from adding value, the most one adds.

    Where a simulation sets the margins for risk, a changed plan is not known to meet the limits.
    """
    if risk_limits(plan.problem):
        return {}
    changes = single_changes_of(plan)
    blocked = [t for t in (*changes.reversed.values(), *changes.promoted.values()) if not t.fits]
    gains: dict[Obstacle, float] = {}
    for obstacle, gain in (*_of_requirements(plan, blocked), *_of_funds(plan, blocked)):
        if gain > gains.get(obstacle, _ROUNDING * abs(plan.value_added)):
            gains[obstacle] = gain
    return gains


def _of_requirements(plan: Plan, blocked: list[SingleChange]) -> Iterator[tuple[Obstacle, float]]:
    """Rules and limits on overruns, which leave every plan's value as it is."""
    problem, limits = plan.problem, plan.problem.constraints.limits
    on_overruns = (wording for term in problem.all_overruns for wording in term.breaches(plan))
    obstacles = dict.fromkeys(on_overruns, Obstacle("overrun limits"))
    obstacles |= {rule.wording: obstacle_of(rule) for rule in problem.rules}
    for trial in blocked:
        wordings = (*(limits[row].wording for row in trial.limits), *trial.breaches)
        causes = {obstacles.get(wording) for wording in wordings}
        if not trial.overspent and len(causes) == 1 and (cause := causes.pop()):
            yield cause, trial.change


def _of_funds(plan: Plan, blocked: list[SingleChange]) -> Iterator[tuple[Obstacle, float]]:
    """Each period's funds. They change what overruns cost, so a change is valued again."""
    problem, count = plan.problem, len(plan.problem.periods)
    short = [(t.overspent[0], t) for t in blocked if t.overspent and not t.limits]
    short.sort(key=lambda pair: pair[1].risk - pair[1].change)
    for period in range(count):
        reached = range(period, count if problem.periods.carry_forward else period + 1)
        if trials := [trial for at, trial in short if at in reached][:_MOST_TRIED]:
            ample = with_ample_funds(problem, 1.0 * (np.arange(count) == period))
            for trial in trials:
                if (other := _changed(plan, trial, ample)).feasible:
                    yield Obstacle("funds", period), other.value_added - plan.value_added
                    break


def _changed(plan: Plan, trial: SingleChange, problem: Problem) -> Plan:
    x = problem.completed(changed_starts(plan, trial))
    x[problem.payments] = plan.x[problem.payments]
    return Plan(problem, x)
