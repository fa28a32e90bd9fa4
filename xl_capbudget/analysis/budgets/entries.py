"""The funds at which each project enters the best plan, between the points of the budget curve.

Each probe steps down from the richer plan to the next. Where there are many plans between two
points that would be slow, so a gap that is much wider than a plan usually lasts is halved instead.
"""

from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from math import inf
from statistics import fmean
from typing import NamedTuple

import numpy as np

from xl_capbudget.analysis.budgets.curves import Funds
from xl_capbudget.analysis.parametric import NUDGE, carried, furthest
from xl_capbudget.analysis.pool import SolutionPool, in_turn
from xl_capbudget.analysis.results import BudgetCurve, Entry, Interval
from xl_capbudget.analysis.worker_process import WorkerJob
from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.postsolve.allocation import thriftiest
from xl_capbudget.solver.solution import Solution, Status

_JOBS = 2
_FEW_PLANS = 10
"""A gap that may hold more plans than this is halved."""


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
    probes, stuck = _Probes(funds, gaps.plans), np.zeros(len(gaps.projects), bool)

    def is_own() -> Bools:
        return points.searchsorted(gaps.near, "right") % _JOBS == job

    while not deadline.expired():
        width = gaps.far - gaps.near
        wide = np.flatnonzero((width > 2 * NUDGE) & (width < inf) & ~stuck & is_own())
        if not len(wide):
            break
        nearest = wide[gaps.near[wide].argmin()]
        low, high = gaps.ends(nearest)
        variant = funds.variant(probe := probes.between(low, high))
        known = [probes.moved(at, variant) for at in (high, low) if gaps.plans[at]]
        if (
            best := pool().best(
                deadline, variant, known=known, bare=probes.is_thrifty, recall=False
            )
        ).proven:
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


class _Probes:
    """Chooses where to solve next."""

    def __init__(self, funds: Funds, plans: dict[float, Plan | None]) -> None:
        self._funds, self._plans = funds, plans
        self._edges: dict[float, float] = {}
        """For each change that was stepped to, that at which the richer plan takes over."""
        self._lives: deque[float] = deque(maxlen=20)
        problem = funds.problem
        only_payments = problem.whole.sum() + len(problem.payments) == len(problem.whole)
        self.is_thrifty = (
            bool(len(problem.payments)) and only_payments and not problem.objective.is_value
        )
        """Whether only payments can adapt, and they add nothing, so they can just spare funds."""
        self._thriftiest = cache(lambda plan: thriftiest(plan, funds.step))

    def moved(self, change: float, variant: Problem) -> Plan:
        """The best plan at one change, under the funds of a variant."""
        plan = self._plans[change]
        assert plan
        return (
            Plan(variant, self._thriftiest(plan)[0].x)
            if self.is_thrifty
            else carried(plan, variant)
        )

    def between(self, low: float, high: float) -> float:
        """The next change to solve: just below where the richer plan takes over, and then at it."""
        if self._edges.get(low, high) < high:
            return self._edges[low]
        usual = fmean(self._lives) if len(self._lives) > 4 else inf
        if high - low > _FEW_PLANS * usual + 4 * NUDGE:
            return (low + high) / 2
        edge = self._edge(low, high)
        if edge - low <= 1.5 * NUDGE:
            return max(edge, low + NUDGE / 2)
        self._lives.append(high - edge + NUDGE)
        if high in self._edges and edge - NUDGE > (low + high) / 2:
            return (low + high) / 2
        self._edges[edge - NUDGE] = edge
        return edge - NUDGE

    def _edge(self, low: float, high: float) -> float:
        poorer, richer = self._plans[low], self._plans[high]

        def lead(plan: Plan) -> float:
            return plan.value_added - carried(poorer, plan.problem).value_added if poorer else inf

        assert richer, "a project is in it"
        if self.is_thrifty:
            return max(high - self._thriftiest(richer)[1], low)
        return furthest(richer, self._funds.variant, high, low, lead)
