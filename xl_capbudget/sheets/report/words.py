"""Figures and outcomes in plain words."""

from collections.abc import Sequence
from math import isfinite
from weakref import WeakKeyDictionary

import numpy as np

from xl_capbudget.model.problem import Problem
from xl_capbudget.sheets.report.theme import Money
from xl_capbudget.solver.solution import Solution, Status

_UNFINISHED = {
    Status.TIME_LIMIT: "Time limit reached: this is the best plan found, not proven best.",
    Status.CANCELLED: "Stopped early: this is the best plan found, not proven best.",
    Status.UNPROVEN: "Not proven best: the search ran its course without closing the gap.",
}


_money: WeakKeyDictionary[Problem, Money] = WeakKeyDictionary()


def money_of(problem: Problem) -> Money:
    """How to show a problem's amounts."""
    if problem not in _money:
        sizes = np.maximum(np.abs(problem.cost).sum(1), np.abs(problem.contribution))
        _money[problem] = Money.suited_to(
            (sizes if sizes.any() else problem.periods.funds).tolist()
        )
    return _money[problem]


def worth_of(problem: Problem) -> Money:
    """How to show the figures of a problem's objective."""
    return money_of(problem)


def status_sentence(solution: Solution) -> str:
    """How the search ended, and what that says of the plan."""
    if solution.status is Status.INFEASIBLE:
        return "No plan meets every requirement."
    measure = "contribution" if solution.contribution_only else "value"
    if solution.status is Status.OPTIMAL:
        scope = " for contribution alone" if solution.contribution_only else ""
        margin = f", to within {share(solution.gap)}" if solution.gap >= 1e-9 else ""
        sentences = [f"Optimal{scope}: it is proven that no plan adds more {measure}{margin}."]
    elif isfinite(solution.bound):
        room = money_of(solution.problem).up(solution.headroom)
        gap = f" (a gap of {share(solution.gap)})" if isfinite(solution.gap) else ""
        sentences = [
            _UNFINISHED[solution.status],
            f"Any other adds at most {room} more {measure}{gap}.",
        ]
    else:
        sentences = [_UNFINISHED[solution.status], "How much better a plan could be is not known."]
    if solution.contribution_only:
        sentences.append("The choice ignores the value of unspent funds and the cost of overruns.")
    if solution.relaxed:
        sentences.append("Every project was treated as divisible, so some may be funded in part.")
    return " ".join(sentences)


def share(fraction: float) -> str:
    """A percentage that keeps two digits however small it is: ``0.00042%``."""
    digits = np.format_float_positional(100 * fraction, 2, fractional=False, trim="-")
    return f"{fraction:,.0%}" if fraction >= 0.1 else f"{digits}%"


def chance(probability: float) -> str:
    """A probability that is never rounded to nothing."""
    return "under 0.1%" if 0 < probability < 0.001 else f"{probability:.1%}"


def risk_axis(highest: float) -> str:
    """The number format for a chart's axis of probabilities, with no two labels alike."""
    return "0%" if highest > 0.12 else "0.0%" if highest > 0.012 else "0.00%"


def counted(count: int, noun: str) -> str:
    """``1 project`` or ``4,473 projects``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """``A, B, C and 4 more``."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def level_labels(problem: Problem) -> list[str]:
    """Each start's project and, if it can move, its period; and then the further levels' names."""
    projects, starts, periods = problem.projects, problem.starts, problem.periods.labels
    labels = [projects.names[own] or projects.ids[own] for own in starts.project.tolist()]
    for start in np.flatnonzero(starts.movable[starts.project]).tolist():
        labels[start] += f", starting {periods[problem.start_period[start]]}"
    return labels + list(problem.further_labels)
