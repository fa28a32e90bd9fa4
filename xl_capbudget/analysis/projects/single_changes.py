"""What the plan would be with one project changed and all else as it is. No solve is needed."""

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import numpy as np

from xl_capbudget.analysis.memoiser import TimedFigure
from xl_capbudget.model.arrays import Floats, Ints, spans
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.plans import FRACTIONAL_TOLERANCE, Plans
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import plan_of

_Changes: TypeAlias = Sequence[tuple[int, float]]
"""Starts, each with the level to try."""
_Completion: TypeAlias = Callable[[Floats], Floats]
_AT_ONCE = 256
_MOST_COMPLETED = 5_000
"""The most changes to try, where each must have its further levels set."""
_MOST_PAID_AFRESH = 50
"""The most changes to try with the best payments by funding sources, which take linear programs."""


class SingleChange(NamedTuple):
    """One project at one start and level, in place of whatever the plan has for it."""

    start: int
    level: float
    change: float
    """In value added."""
    risk: float
    """The part of that which is the cost of overruns; below 0 if that rises."""
    overspent: tuple[int, float] | None
    """The period that would be most over its funds, and by how much."""
    limits: tuple[int, ...]
    """The rows of ``problem.constraints`` that would be broken."""
    breaches: tuple[str, ...]
    """The wordings of any other requirements that would be."""

    @property
    def fits(self) -> bool:
        """Whether it meets every requirement."""
        return not (self.overspent or self.limits or self.breaches)


class SingleChanges(NamedTuple):
    """By project. Some are missing where there would be too many to try, or time ran out."""

    reversed: dict[int, SingleChange]
    """Left out if it is in. Else taken whole: at its best start, or the nearest to fitting."""
    promoted: dict[int, SingleChange]
    """On time if it is delayed, or else whole if it is funded in part."""
    complete: bool = True
    """False if time ran out."""


def _single_changes(plan: Plan, deadline: Deadline) -> SingleChanges:
    """Try each project the other way."""
    if deadline.expired():
        return SingleChanges({}, {}, complete=False)
    problem, starts = plan.problem, plan.problem.starts
    chosen, shown = plan.levels > 0, plan.shown_starts.tolist()
    by_project = np.argsort(starts.project, kind="stable")
    reversals = [(start, 1.0) for start in by_project[~chosen[starts.project[by_project]]].tolist()]
    reversals += [(shown[project], 0.0) for project in np.flatnonzero(chosen).tolist()]
    promotions = []
    for project in np.flatnonzero(chosen).tolist():
        start, own = shown[project], starts.of_project[project]
        if starts.delay[start]:
            on_time = own[starts.units[own] == starts.units[start]][0]
            promotions.append((int(on_time), float(plan.x[start])))
        elif plan.x[start] < 1 - 1e-9:
            promotions.append((start, 1.0))
    if problem.further and len(reversals) + len(promotions) > _MOST_COMPLETED:
        return SingleChanges({}, {})
    found = (
        _best_by_project(plan, reversals, deadline),
        _best_by_project(plan, promotions, deadline),
    )
    return SingleChanges(*found, complete=not deadline.expired())


single_changes_of = TimedFigure(_single_changes, lambda changes: changes.complete)


def changed_starts(plan: Plan, trial: SingleChange) -> Floats:
    """The plan's levels, with a change made to its starts."""
    starts, x = plan.problem.starts, plan.x.copy()
    x[starts.of_project[starts.project[trial.start]]], x[trial.start] = 0, trial.level
    return x


def _best_by_project(plan: Plan, wanted: _Changes, deadline: Deadline) -> dict[int, SingleChange]:
    """The best change of each project, if all its changes were valued with their best payments."""
    problem, project = plan.problem, plan.problem.starts.project.tolist()
    tried = {t.start: t for t in _tried(plan, wanted, problem.completed, deadline)}
    if len(problem.payments):
        for_value = problem.objective.is_value
        doubtful = [t for t in tried.values() if not t.limits and (for_value or not t.fits)]
        again = [
            (t.start, t.level) for t in sorted(doubtful, key=lambda t: (-t.level, project[t.start]))
        ]
        for start, _ in again:
            del tried[start]
        paid = _tried(
            plan, again[:_MOST_PAID_AFRESH], lambda x: plan_of(problem, x, deadline).x, deadline
        )
        tried |= {t.start: t for t in paid}
    unknown = {project[start] for start, _ in wanted if start not in tried}
    best: dict[int, SingleChange] = {}
    for start, _ in wanted:
        if (own := project[start]) not in unknown:
            best[own] = max(best.get(own, tried[start]), tried[start], key=_merit)
    return best


def _merit(trial: SingleChange) -> tuple[bool, float]:
    return trial.fits, trial.change if trial.fits else -len(trial.limits)


def _tried(
    plan: Plan, wanted: _Changes, complete: _Completion, deadline: Deadline
) -> Iterator[SingleChange]:
    """Value some changes in order, until time runs out."""
    if not wanted or deadline.expired():
        return
    problem, broken_limits = plan.problem, _limit_check(plan)
    for first in range(0, len(wanted), _AT_ONCE):
        batch = wanted[first : first + _AT_ONCE]
        varying, levels = _levels(plan, batch, complete, deadline)
        if not (batch := batch[: len(levels)]):
            return
        base = plan.x.copy()
        base[varying] = 0
        plans = Plans(problem, levels, varying, base)
        change = (problem.value_added(plans) - plan.value_added).tolist()
        risk = np.sum([t.value(plans) - t.value(plan) for t in problem.all_overruns], 0).tolist()
        period, slack = plans.expected_slack.argmin(1).tolist(), plans.expected_slack.min(1)
        limits = broken_limits(varying, levels - plan.x[varying])
        breaches: list[tuple[str, ...]] = [()] * len(batch)
        for wording, broken in (b for term in problem.terms for b in term.breaches(plans).items()):
            for at in np.flatnonzero(broken).tolist():
                breaches[at] += (wording,)
        for at, (start, level) in enumerate(batch):
            over = (period[at], -float(slack[at])) if slack[at] < 0 else None
            yield SingleChange(start, level, change[at], risk[at], over, limits[at], breaches[at])


def _levels(
    plan: Plan, batch: _Changes, complete: _Completion, deadline: Deadline
) -> tuple[Ints, Floats]:
    """The levels that a batch changes, and a row of them for each change that there is time for."""
    if deadline.expired():
        return np.zeros(0, np.intp), np.zeros((0, 0))
    problem, tried = plan.problem, np.array([start for start, _ in batch])
    replaced = plan.shown_starts[problem.starts.project[tried]]
    varying = np.arange(len(plan.x)) if problem.further else np.union1d(tried, replaced)
    rows, each = np.tile(plan.x[varying], (len(batch), 1)), np.arange(len(batch))
    rows[each, varying.searchsorted(replaced)] = 0
    rows[each, varying.searchsorted(tried)] = [level for _, level in batch]
    if problem.further:
        in_time = takewhile(lambda _: not deadline.expired(), map(complete, rows))
        rows = np.array(list(in_time)).reshape(-1, len(plan.x))
        varying = np.flatnonzero((rows != plan.x).any(0))
        rows = rows[:, varying]
    return varying, rows


def _limit_check(plan: Plan) -> Callable[[Ints, Floats], list[tuple[int, ...]]]:
    """A function from rows of changes in some levels to the limits that each row breaks."""
    rules = plan.problem.constraints
    terms = rules.amount * plan.x[rules.start]
    margin = FRACTIONAL_TOLERANCE * (rules.sum_by_row(np.abs(terms)) + rules.ordinary_size)
    today, lowest, highest = rules.sum_by_row(terms), rules.minimum - margin, rules.maximum + margin
    by_level = np.argsort(rules.start, kind="stable")
    first = rules.start[by_level].searchsorted(np.arange(len(plan.x) + 1))

    def broken_limits(varying: Ints, changes: Floats) -> list[tuple[int, ...]]:
        places, column = spans(first, varying)
        entries = by_level[places]
        touched, row = np.unique(rules.row[entries], return_inverse=True)
        amounts = np.zeros((len(varying), len(touched)))
        np.add.at(amounts, (column, row), rules.amount[entries])
        totals = today[touched] + changes @ amounts
        broken = (totals < lowest[touched]) | (totals > highest[touched])
        return [tuple(touched[own].tolist()) for own in broken]

    return broken_limits
