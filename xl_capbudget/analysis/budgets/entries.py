"""The funds at which each project enters the best plan, between the points of the budget curve."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from math import inf
from typing import NamedTuple

import numpy as np

from xl_capbudget.analysis.budgets.curves import Funds
from xl_capbudget.analysis.budgets.probes import probes_for
from xl_capbudget.analysis.parametric import NUDGE
from xl_capbudget.analysis.pool import SolutionPool, in_turn
from xl_capbudget.analysis.results import BudgetCurve, Entry, Interval
from xl_capbudget.analysis.worker_process import WorkerJob
from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.solution import Solution, Status

_JOBS = 2


class _Side(NamedTuple):
    """Below today's funds for the chosen projects, or above them for the others."""

    sign: int
    solved: Mapping[float, Floats | None]
    """The levels of the best plan at some changes."""
    all_solved: bool


class Entries:
    """The search, in two jobs. Each takes every other gap between the points of the curve."""

    def __init__(self, solution: Solution, curve: BudgetCurve | None) -> None:
        assert curve, "it is traced first"
        self._curve, sides = curve, []
        for sign in (1, -1):
            points = [point for point in curve.points if point.change * sign > 0]
            solved = {
                p.change: p.best.plan.x if p.best.plan else None for p in points if p.best.proven
            }
            sides.append(_Side(sign, solved, len(solved) == len(points)))
        jobs = range(_JOBS if solution.status is Status.OPTIMAL else 0)
        self._jobs = [WorkerJob(partial(_one_job, solution, sides, job)) for job in jobs]

    def start(self, seconds: float, cleanup: ExitStack) -> bool:
        """Start a worker process for each job, and say whether that worked."""
        for job in self._jobs:
            job.start(seconds, cleanup)
        return all(job.started for job in self._jobs)

    def on_the_curve(self, deadline: Deadline) -> BudgetCurve:
        """The curve with its entries."""
        entries = [
            entry
            for job, turn in in_turn(deadline, self._jobs)
            for entry in job.result(deadline if job.started else turn)
        ]
        nearest = {e.project: e for e in sorted(entries, key=self._distance, reverse=True)}
        return replace(self._curve, entries=tuple(nearest[each] for each in sorted(nearest)))

    def _distance(self, entry: Entry) -> float:
        """From today's funds. A project can come and go, so each job may find an entry for it."""
        return inf if entry.funds is None else abs(entry.funds.low - self._curve.funds)


def _one_job(solution: Solution, sides: list[_Side], job: int, deadline: Deadline) -> list[Entry]:
    pool = cache(partial(SolutionPool, solution))
    return [
        entry
        for side, turn in in_turn(deadline, sides)
        for entry in _one_side(solution, pool, side, job, turn)
    ]


def _one_side(
    solution: Solution, pool: Callable[[], SolutionPool], side: _Side, job: int, deadline: Deadline
) -> Iterator[Entry]:
    """Narrow down a job's entries, nearest to today's funds first.

    That a project never enters or never leaves is said only if the whole side was solved.
    """
    funds, gaps = Funds.of(solution.problem), _Gaps(solution.plan, side.sign)
    for change, x in side.solved.items():
        gaps.add(change, None if x is None else Plan(funds.variant(change), x))
    points = np.sort(np.abs([*gaps.plans]))
    probes, stuck = probes_for(funds, gaps.plans), np.zeros(len(gaps.projects), bool)

    def is_own() -> Bools:
        return points.searchsorted(gaps.near, "right") % _JOBS == job

    while not deadline.expired():
        width = gaps.far - gaps.near
        wide = np.flatnonzero((width > 2 * NUDGE) & (width < inf) & ~stuck & is_own())
        if not len(wide):
            break
        nearest = wide[gaps.near[wide].argmin()]
        low, high = gaps.ends(nearest)
        probe = probes.between(low, high)
        if plan := probes.foregone(probe, high):
            gaps.add(probe, plan)
        elif (best := probes.solved(pool(), probe, low, high, deadline)).proven:
            gaps.add(probe, best.plan)
        else:
            stuck |= gaps.near == gaps.near[nearest]
    for at in np.flatnonzero(is_own()).tolist():
        (low, high), project = gaps.ends(at), int(gaps.projects[at])
        if high - low < inf:
            low = high if high - low <= 2 * NUDGE else low
            yield Entry(project, Interval(funds.total(low), funds.total(high)))
        elif side.all_solved:
            yield Entry(project, None)


class _Gaps:
    """For each project of a side, the first two neighbouring changes that decide it differently."""

    def __init__(self, today: Plan, sign: int) -> None:
        self.projects = np.flatnonzero((today.levels > 0) == (sign < 0))
        self.plans: dict[float, Plan | None] = {0.0: today}
        self.near, self.far = np.zeros(len(self.projects)), np.full(len(self.projects), inf)
        """How far each project's two changes are from today's funds."""
        self._sign, self._distances = sign, [0.0]

    def ends(self, at: int) -> tuple[float, float]:
        """The changes at which one of the projects is out, and in."""
        near, far = float(self.near[at]), float(self.far[at])
        return (near, far) if self._sign > 0 else (-far, -near)

    def add(self, change: float, plan: Plan | None) -> None:
        """Take the best plan at one more change."""
        self.plans[change], distance = plan, abs(change)
        at = bisect(self._distances, distance)
        self._distances.insert(at, distance)
        before, nearer = self._distances[at - 1], distance < self.far
        differs = (plan.levels[self.projects] > 0 if plan else False) == (self._sign > 0)
        self.near[nearer & (self.near == before)] = distance
        self.near[nearer & differs], self.far[nearer & differs] = before, distance
