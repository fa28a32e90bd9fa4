"""The plans that the usual rules of thumb give: go down a ranking, and take whatever fits."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan, plan_of
from xl_capbudget.model.problem import Problem

_Step: TypeAlias = list[tuple[int, float]]
"""Starts, and by how much the level of each rises."""
_ROUNDING = 1e-13
_LEAST_LEVEL = 1e-6


def by_npv(problem: Problem) -> Plan:
    """The plan from taking the largest NPV first."""
    return _ranked(problem, problem.npv[: len(problem.projects)])


def by_profitability_index(problem: Problem) -> Plan:
    """The plan from taking first the most NPV for each unit of discounted cost."""
    on_time = slice(len(problem.projects))
    npv, outlay = problem.npv[on_time], problem.cost[on_time] @ problem.periods.cost_weight
    free = np.where(npv > 0, np.inf, -np.inf)
    return _ranked(problem, np.divide(npv, outlay, out=free, where=outlay > 0))


def _ranked(problem: Problem, score: Floats) -> Plan:
    """Musts come first, then whatever helps to meet a minimum, then every NPV above 0."""
    order = np.argsort(-score, kind="stable")
    order = order[~problem.projects.never[order]]
    basket = _Basket(problem)
    for project in order[problem.projects.must[order]].tolist():
        basket.insist(project)
    unmet = basket.unmet()
    for project in order.tolist():
        if unmet and basket.offer(project, only_to_mend=True):
            unmet = basket.unmet()
    for project in order[problem.npv[order] > 0].tolist():
        basket.offer(project)
    return plan_of(problem, np.array(basket.x))


class _Basket:
    """A plan that grows, with running totals so that each step costs little.

    A step fits if it leaves no budget, overrun limit or rule further from being met than it was.
    """

    def __init__(self, problem: Problem) -> None:
        periods, rules = problem.periods, problem.constraints
        self._problem = problem
        self.x = [0.0] * len(problem.starts)
        self._levels = [0.0] * len(problem.projects)
        self._needs = defaultdict(list)
        for project, prerequisite in problem.projects.requires:
            self._needs[project].append(prerequisite)
        self._terms = defaultdict(list)
        entries = (rules.start.tolist(), rules.row.tolist(), rules.amount.tolist())
        for start, row, amount in zip(*entries, strict=True):
            if not rules.limits[row].structural:
                self._terms[start].append((row, amount))
        self._totals = [0.0] * len(rules)
        room = _ROUNDING * rules.size
        self._minimum: list[float] = (rules.minimum - room).tolist()
        self._maximum: list[float] = (rules.maximum + room).tolist()
        self._limited = bool(periods.cushion.any())
        self._slack = periods.accumulate(periods.funds + _ROUNDING * np.abs(periods.funds))
        self._exposure = np.zeros(problem.slack_risk.loadings.shape[1])
        self._own_variance = problem.slack_risk.funds_variance
        self._short = self._shortage(*self._after([]))

    def unmet(self) -> bool:
        """Whether some requirement is not met yet."""
        rows = enumerate(self._totals)
        return bool(self._short.any()) or any(self._miss(row, total) for row, total in rows)

    def insist(self, project: int) -> None:
        """Take a whole project: at its earliest start that fits, or else on time."""
        steps = [self._step(project, delay, 1.0) for delay in self._delays(project)]
        self._take(next(filter(self._fits, steps), steps[0]))

    def offer(self, project: int, *, only_to_mend: bool = False) -> bool:
        """Take a project at its earliest start that fits, or else as much of it as does."""
        for whole in (True, False) if self._problem.projects.divisible[project] else (True,):
            for delay in self._delays(project):
                step = self._step(project, delay, 1.0) if whole else self._part(project, delay)
                if step and (not only_to_mend or self._mends(step)) and self._fits(step):
                    self._take(step)
                    return True
        return False

    def _delays(self, project: int) -> range:
        return range(len(self._problem.starts.of_project[project]))

    def _step(self, project: int, delay: int, level: float) -> _Step:
        """What brings a project up to ``level``, with all that it requires."""
        step, wanted, pending = {}, dict[int, float](), [(project, level)]
        while pending:
            member, level = pending.pop()
            level = level if self._problem.projects.divisible[member] else 1.0
            if level > wanted.get(member, self._levels[member]):
                wanted[member] = level
                starts = self._problem.starts.of_project[member]
                begun = [start for start in starts.tolist() if self.x[start]]
                start = begun[0] if begun else int(starts[min(delay, len(starts) - 1)])
                step[start] = level - self._levels[member]
                pending += [(needed, level) for needed in self._needs.get(member, ())]
        return list(step.items())

    def _part(self, project: int, delay: int) -> _Step:
        """The largest part of a divisible project that fits."""
        fits, too_much = self._levels[project] + _LEAST_LEVEL, 1.0
        if fits >= 1 or not self._fits(self._step(project, delay, fits)):
            return []
        for _ in range(36):
            level = (fits + too_much) / 2
            if self._fits(self._step(project, delay, level)):
                fits = level
            else:
                too_much = level
        return self._step(project, delay, fits)

    def _fits(self, step: _Step) -> bool:
        if (self._shortage(*self._after(step)) > self._short).any():
            return False
        return all(change <= 0 for change in self._changes_in_misses(step))

    def _mends(self, step: _Step) -> bool:
        if any(change < 0 for change in self._changes_in_misses(step)):
            return True
        return bool((self._shortage(*self._after(step)) < self._short).any())

    def _take(self, step: _Step) -> None:
        self._slack, self._exposure, self._own_variance = after = self._after(step)
        self._short = self._shortage(*after)
        for row, total in self._totals_after(step).items():
            self._totals[row] = total
        for start, rise in step:
            self.x[start] += rise
            self._levels[self._problem.starts.project[start]] += rise

    def _after(self, step: _Step) -> tuple[Floats, Floats, Floats]:
        """The slack, the exposure to each factor and the remaining variance after a step."""
        slack, exposure, variance = self._slack, self._exposure, self._own_variance
        risk = self._problem.slack_risk
        for start, rise in step:
            slack = slack - rise * self._problem.slack_cost[start]
            if self._limited:
                exposure = exposure + rise * risk.loadings[start]
                squares = rise * (2 * self.x[start] + rise)
                variance = variance + squares * risk.residual_variance[start]
        return slack, exposure, variance

    def _shortage(self, slack: Floats, exposure: Floats, variance: Floats) -> Floats:
        """``(k,)``: the slack that is missing."""
        if self._limited:
            sd = np.sqrt(exposure**2 @ self._problem.slack_risk.incidence + variance)
            slack = slack - self._problem.periods.cushion * sd
        return np.maximum(-slack, 0.0)

    def _totals_after(self, step: _Step) -> dict[int, float]:
        totals: dict[int, float] = {}
        for start, rise in step:
            for row, amount in self._terms.get(start, ()):
                totals[row] = totals.get(row, self._totals[row]) + rise * amount
        return totals

    def _changes_in_misses(self, step: _Step) -> list[float]:
        totals = self._totals_after(step).items()
        return [
            self._miss(row, total) - self._miss(row, self._totals[row]) for row, total in totals
        ]

    def _miss(self, row: int, total: float) -> float:
        return max(self._minimum[row] - total, total - self._maximum[row], 0.0)
