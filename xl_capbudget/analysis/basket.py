"""A plan that grows by small steps, and asks the model whether each one fits.

It keeps the running value of every sum that the model takes, so that a step costs little however
many projects there are.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.plans import Plans
from xl_capbudget.model.problem import Problem

Step: TypeAlias = Mapping[int, float]
"""Some starts, and their new levels."""
_Sums: TypeAlias = dict[tuple[int, bool], tuple[Floats, Floats]]
"""Totals by the identity of their amounts, which are kept so that it stays theirs."""
_ROUNDING = 1e-13
_MOST_BRANCHES = 24


@dataclass(frozen=True, eq=False)
class _Trial(Plans):
    """The levels of another plan, ``before``, with those at ``changed`` set anew."""

    before: "Plans | None" = None
    changed: Ints | None = None
    sums: _Sums = field(default_factory=dict)

    @cached_property
    def tolerance(self) -> float:
        return _ROUNDING

    def total(self, amounts: Floats, *, squared: bool = False) -> Floats:
        key = id(amounts), squared
        if key not in self.sums:
            if self.before is None:
                total = super().total(amounts, squared=squared)
            else:
                new, old = self.x[self.changed], self.before.x[self.changed]
                rise = new * new - old * old if squared else new - old
                total = self.before.total(amounts, squared=squared) + rise @ amounts[self.changed]
                total = np.maximum(total, 0) if squared else total  # a variance, but for rounding
            self.sums[key] = amounts, total
        return self.sums[key][1]


class Basket:
    """A step fits if it leaves no requirement further from being met than it was."""

    def __init__(self, problem: Problem) -> None:
        self._problem, rules = problem, problem.constraints
        self._rows: dict[int, list[tuple[int, float]]] = defaultdict(list)
        entries = (rules.start.tolist(), rules.row.tolist(), rules.amount.tolist())
        for level, row, amount in zip(*entries, strict=True):
            if amount and not rules.limits[row].structural:
                self._rows[level].append((row, amount))
        room = _ROUNDING * rules.size
        self._minimum: list[float] = (rules.minimum - room).tolist()
        self._maximum: list[float] = (rules.maximum + room).tolist()
        self._kinds = [limit.kind for limit in rules.limits]
        further = range(len(problem.starts), len(problem.whole))
        self._has_further = any(at in self._rows or problem.cost[at].any() for at in further)
        self.ignores_ratios = False

        self._plan = _Trial(problem, problem.completed(np.zeros(0)))
        self._terms = [term for term in problem.terms if term.breaches(self._plan)]
        self._totals: list[float] = rules.sum_by_row(rules.amount * self.x[rules.start]).tolist()
        self._short = self._shortage(self._plan)

    @property
    def x(self) -> Floats:
        """The levels so far."""
        return self._plan.x

    def start_of(self, project: int, step: Step) -> int | None:
        """The start that a project has taken, or would have after a step."""
        own = self._problem.starts.of_project[project].tolist()
        return next((start for start in own if step.get(start, self.x[start])), None)

    def unmet(self) -> bool:
        """Whether some requirement is not met yet."""
        rows = enumerate(self._totals)
        return bool(self._short.any()) or any(self._miss(row, total) for row, total in rows)

    def fits(self, step: Step) -> bool:
        """Whether a step may be taken."""
        if not self._has_further and max(self._changes_in_misses(step), default=0) > 0:
            return False
        trial, step = self._after(step)
        if self._has_further and max(self._changes_in_misses(step), default=0) > 0:
            return False
        return not (self._shortage(trial) > self._short).any()

    def mends(self, step: Step) -> bool:
        """Whether a step brings some requirement nearer to being met."""
        trial, step = self._after(step)
        nearer = min(self._changes_in_misses(step), default=0) < 0
        return nearer or bool((self._shortage(trial) < self._short).any())

    def ratio_miss(self, step: Step) -> float:
        """By how much, in all, shares and averages would be missed after a step."""
        totals, size = self._totals_after(step), self._problem.constraints.size
        return sum(
            self._distance(row, totals.get(row, self._totals[row])) / size[row]
            for row in self._ratios
        )

    def take(self, step: Step) -> None:
        """Take a step, whether it fits or not."""
        trial, step = self._after(step)
        self._short = self._shortage(trial)
        for row, total in self._totals_after(step).items():
            self._totals[row] = total
        self._plan = _Trial(self._problem, trial.x, sums=trial.sums)

    def with_prerequisites(self, step: Step) -> Iterator[Step]:
        """Some ways to add to a step all that it needs, with the earliest starts first."""
        pending, branches = [(dict(step), list(step))], 0
        while pending and branches < _MOST_BRANCHES:
            grown, unchecked = pending.pop()
            options = None
            while unchecked and (options := self._remedies(unchecked[-1], grown)) is None:
                unchecked.pop()
            if options is None:
                yield grown
            elif len(options) == 1:
                grown.update(options)
                pending.append((grown, [*unchecked, *options]))
                continue
            else:
                ways = reversed(options.items())
                pending += [({**grown, at: level}, [*unchecked, at]) for at, level in ways]
            branches += not options

    def is_barred(self, start: int) -> bool:
        """Whether a limit rules a start out whatever else is chosen."""
        return start in self._barred

    def _remedies(self, start: int, step: Step) -> dict[int, float] | None:
        """New levels, of which any one would meet a start's first unmet prerequisite, if any."""
        problem = self._problem
        for row, amount in self._rows.get(start, ()):
            if amount < 0 or self._kinds[row] != "prerequisite":
                continue
            limit = problem.constraints.limits[row]
            levels = {at: step.get(at, self.x[at]) for at in limit.starts.tolist()}
            missing = float(limit.amounts @ list(levels.values()))
            if missing > self._maximum[row]:
                options = {}
                for at in limit.starts[limit.amounts < 0].tolist():
                    project = int(problem.starts.project[at])
                    least = problem.projects.min_level.get(project, 0) or problem.whole[at]
                    open_to_it = self.start_of(project, step) in (None, at) and levels[at] < 1
                    if open_to_it and not self.is_barred(at) and problem.starts.units[at] == 1:
                        options[at] = min(max(levels[at] + missing, float(least)), 1.0)
                return options
        return None

    @cached_property
    def _barred(self) -> set[int]:
        limits = self._problem.constraints.limits
        zero = (each for each in limits if each.maximum == 0 and not each.kind)
        return {at for each in zero if (each.amounts > 0).all() for at in each.starts.tolist()}

    @cached_property
    def _ratios(self) -> list[int]:
        return [row for row, kind in enumerate(self._kinds) if kind == "ratio"]

    def _after(self, step: Step) -> tuple[_Trial, Step]:
        """The plan after a step, and the step with what it does to further levels."""
        x, changed = self.x.copy(), np.fromiter(step, np.intp, len(step))
        x[changed] = list(step.values())
        if self._has_further:
            x = self._problem.completed(x)
            changed = np.flatnonzero(x != self.x)
            step = dict(zip(changed.tolist(), x[changed].tolist(), strict=True))
        return _Trial(self._problem, x, before=self._plan, changed=changed), step

    def _shortage(self, plan: Plans) -> Floats:
        """The slack that is missing in each period, and then 1 for each other breach."""
        missing = np.maximum(-plan.expected_slack, 0.0)
        breaches = [broken for term in self._terms for broken in term.breaches(plan).values()]
        return np.append(missing, breaches) if breaches else missing

    def _totals_after(self, step: Step) -> dict[int, float]:
        totals: dict[int, float] = {}
        for at, level in step.items():
            rise = level - float(self.x[at])
            for row, amount in self._rows.get(at, ()):
                totals[row] = totals.get(row, self._totals[row]) + rise * amount
        return totals

    def _changes_in_misses(self, step: Step) -> list[float]:
        totals = self._totals_after(step).items()
        return [
            self._miss(row, total) - self._miss(row, self._totals[row]) for row, total in totals
        ]

    def _miss(self, row: int, total: float) -> float:
        ignored = self.ignores_ratios and self._kinds[row] == "ratio"
        return 0.0 if ignored else self._distance(row, total)

    def _distance(self, row: int, total: float) -> float:
        return max(self._minimum[row] - total, total - self._maximum[row], 0.0)
