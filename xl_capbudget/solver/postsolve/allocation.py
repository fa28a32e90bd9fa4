"""The best payments by the funding sources for a given choice of projects.

It takes up to three linear programs, each of which keeps what the one before achieved:

1. come as near as possible to every budget and overrun limit;
2. add the most value;
3. where that leaves a choice, use grants, then cut the expected shortfall, then spare the general
   funds. So restricted money never lies idle while it could lower their risk.

The cost of overruns is convex in each slack, and is met by tangents from below. There is a slack
for each period of each budget, and they stand in one array, budget after budget.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from xl_capbudget.model import slack as formulas
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.plans import FRACTIONAL_TOLERANCE, Plans
from xl_capbudget.model.problem import Problem
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.lp.highs import OutOfTimeError, Simplex
from xl_capbudget.solver.lp.program import Program, Rows

_MOST_ROUNDS = 40
_PRECISION = 1e-10
"""How near to the best value the payments come, as a share of the largest payment."""
_FAN = np.linspace(-1, 1, 13)[:, None]
"""Tangents are laid on either side of each solution, ever closer together."""
_GRANTS_FIRST, _SLACK_LAST = 10.0, 1e-3
_HALVINGS = 40


def plan_of(problem: Problem, levels: Floats, deadline: Deadline | None = None) -> Plan:
    """The plan with these levels of the starts, and the best payments by any funding sources.

    ``(n,)`` levels, in units, start all on time. If the deadline expires, the payments keep the
    sources' terms but may not be the best.
    """
    if len(levels) == len(problem.projects) and problem.starts.has_units:
        levels = problem.starts.taking(levels)
    return Plan(
        problem, _with_best_payments(problem, problem.completed(levels), deadline or Deadline())
    )


def settled(plan: Plan, deadline: Deadline | None = None) -> Plan:
    """A solver's plan, with the payments that risk least of all those that are worth as much."""
    if not len(plan.problem.payments):
        return plan
    other = Plan(plan.problem, _with_best_payments(plan.problem, plan.x, deadline or Deadline()))
    rounding = FRACTIONAL_TOLERANCE / 100 * float(np.abs(plan.outlay).sum())
    return other if other.feasible and other.value_added >= plan.value_added - rounding else plan


def thriftiest(plan: Plan, step: Floats) -> tuple[Plan, float]:
    """A feasible plan with the payments that need least funds, and how many steps it can spare.

    A ``step`` has an amount for each period's funds.
    """
    allocation = _Allocation(plan.problem, plan.x, Deadline())
    steps = allocation.spare_funds(plan.problem.periods.accumulate(step))
    other = Plan(plan.problem, allocation.plan.x)
    return (other, steps) if steps > 0 and other.feasible else (plan, 0.0)


def _with_best_payments(problem: Problem, x: Floats, deadline: Deadline) -> Floats:
    """``x`` with the best payments. Those that it has already must keep the sources' terms."""
    if not len(problem.payments) or not x[: len(problem.starts)].any():
        return x
    allocation = _Allocation(problem, x, deadline)
    with suppress(OutOfTimeError):
        allocation.meet_requirements()
        if problem.objective.is_value:
            allocation.add_value()
        allocation.break_ties()
    return allocation.plan.x


class _Allocation:
    """The columns are the payments, the slacks, a cost for each slack, and one spare."""

    def __init__(self, problem: Problem, x: Floats, deadline: Deadline) -> None:
        self._deadline = deadline
        self._problem, self._levels = problem, problem.payments
        self.plan = Plans(problem, x)
        self._periods = [term.periods_of(self.plan) for term in problem.all_overruns]
        self._sd = np.concatenate([self.plan.within(each).slack_sd for each in problem.budgets])
        self._several = len(self._periods) > 1
        count, periods = len(self._levels), len(self._sd)
        self._paid, self._slack = slice(count), slice(count, count + periods)
        self._cost, self._width = slice(count + periods, -1), count + 2 * periods + 1
        self._unit = float(np.abs(problem.cost[self._levels]).max()) or 1.0
        self._lower, self._upper = np.zeros(self._width), np.full(self._width, np.inf)
        self._upper[self._paid], self._lower[self._slack], self._lower[-1] = 1, -np.inf, -np.inf

        unpaid, rules = x.copy(), problem.constraints
        unpaid[self._levels] = 0
        self._unpaid_slack = np.concatenate(
            [each.periods.idle_slack - unpaid @ each.slack_cost for each in problem.budgets]
        )
        entries = np.isin(rules.start, self._levels)
        rows, row = np.unique(rules.row[entries], return_inverse=True)
        room = (rules.maximum - rules.sum_by_row(rules.amount * unpaid[rules.start]))[rows]
        size = np.zeros(len(rows))
        np.maximum.at(size, row, np.abs(rules.amount[entries]))
        size[size == 0] = 1
        column, value = rules.start[entries] - self._levels[0], rules.amount[entries] / size[row]
        self._terms = Rows(row, column, value, np.full(len(rows), -np.inf), room / size)
        self._spared = np.zeros((periods, self._width))
        taken = np.hstack([each.slack_cost[self._levels] for each in problem.budgets])
        self._spared[:, self._paid] = taken.T / self._unit
        self._spared[:, self._slack] = np.eye(periods)

    def meet_requirements(self) -> None:
        """Come near every budget and overrun limit. A missed budget counts as both."""
        needed = self._needed
        if (self._slacks() < needed).any():
            slack, slope = np.array([0 * needed, needed]), np.array([[2.0], [1.0]])
            gain = np.zeros(self._width)
            gain[self._cost] = -1
            self._solve(gain, [self._tangents(slack, needed - slack, slope + 0 * slack)])
        self._keep(np.minimum(needed, self._slacks()))

    def spare_funds(self, step: Floats) -> float:
        """Keep every requirement with as many steps as may be taken off the general slack."""
        rows = np.zeros((len(self._sd), self._width))
        rows[:, self._slack], rows[: len(step), -1] = -np.eye(len(self._sd)), step / self._unit
        gain, room = np.zeros(self._width), (self._unpaid_slack - self._needed) / self._unit
        gain[-1] = 1
        return self._solve(gain, [(rows, room)])

    def add_value(self) -> None:
        """Maximise the value. The spare column stands for all terms but those of overruns."""
        problem, sd, cost = self._problem, self._sd, self._priced
        others = [term for term in problem.terms if term not in problem.all_overruns]
        start = sum(float(term.value(self.plan)) for term in others)

        def gained() -> float:
            return (sum(float(term.value(self.plan)) for term in others) - start) / self._unit

        gain, cuts, best = np.zeros(self._width), self._first_fans(cost), self.plan
        gain[self._cost], gain[-1] = -1, 1
        for done in range(_MOST_ROUNDS):
            slope = np.sum([term.gradient(self.plan)[self._levels] for term in others], 0)
            plane = np.zeros((1, self._width))
            plane[0, self._paid], plane[0, -1] = -slope / self._unit, 1
            cuts += [(plane, gained() + plane[:, self._paid] @ self.plan.x[self._levels])]
            cuts += [self._fan(cost, 3 * sd / 5**done)]
            stated = self._solve(gain, cuts)
            actual = gained() - cost(self._slacks()).cost.sum() / self._unit
            best = max(self.plan, best, key=lambda plan: float(problem.value_added(plan)))
            if stated - actual < _PRECISION:
                break
        self.plan = best

    def break_ties(self) -> None:
        """Choose among payments of equal value. No slack may fall where that would cost value."""
        problem, before, sd = self._problem, self.plan, self._sd
        ones = np.ones(len(problem.periods))
        plain = [
            replace(each, weight=ones, risk_free_rate=0 * ones, borrowing_rate=ones, tiers=())
            for each in self._periods
        ]

        def shortfall(slack: Floats) -> formulas.OverrunCost:
            return self._overrun_costs(plain, slack)

        if problem.objective.is_value:
            self._keep(self._least_at_no_cost() if self._several else self._slacks())
        gain, cuts = np.zeros(self._width), self._first_fans(shortfall)
        gain[self._paid] = _GRANTS_FIRST * problem.npv[self._levels] / self._unit
        gain[self._slack][: len(ones)], gain[self._cost], self._lower[-1] = _SLACK_LAST, -1, 0
        for done in range((4 if self._several else 2) if sd.any() else 1):
            cuts.append(self._fan(shortfall, 3 * sd / 5**done))
            self._solve(gain, cuts)
        if problem.value_added(self.plan) < problem.value_added(before) - _PRECISION * self._unit:
            self.plan = before

    def _slacks(self) -> Floats:
        budgets = self._problem.budgets
        return np.concatenate([self.plan.within(budget).expected_slack for budget in budgets])

    def _overrun_costs(self, periods: Sequence[Periods], slack: Floats) -> formulas.OverrunCost:
        """The sliced cost of ``(..., slacks)``, each budget's under its own periods."""
        slacks, sds = (np.split(each, len(periods), -1) for each in (slack, self._sd + 0 * slack))
        costs = map(formulas.sliced_overrun_cost, periods, slacks, sds)
        return formulas.OverrunCost(*(np.concatenate(own, -1) for own in zip(*costs, strict=True)))

    def _priced(self, slack: Floats) -> formulas.OverrunCost:
        return self._overrun_costs(self._periods, slack - self._premium)

    @cached_property
    def _needed(self) -> Floats:
        return np.concatenate([periods.cushion for periods in self._periods]) * self._sd

    @cached_property
    def _premium(self) -> Floats:
        none = np.zeros(len(self._problem.periods))
        premiums = (term.premium for term in self._problem.all_overruns)
        return np.concatenate([none if own is None else self.plan.total(own) for own in premiums])

    def _least_at_no_cost(self) -> Floats:
        """How far each slack can fall, keeping its requirements, before its overruns cost more."""
        high = self._slacks()
        low = np.minimum(self._unpaid_slack + self._unit * self._lower[self._slack], high)
        most = self._priced(high).cost + _PRECISION * self._unit / (2 * len(high))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            free = self._priced(middle).cost <= most
            low, high = np.where(free, low, middle), np.where(free, middle, high)
        return high

    def _first_fans(
        self, cost: Callable[[Floats], formulas.OverrunCost]
    ) -> list[tuple[Floats, Floats]]:
        """One budget's gain may be another's loss, so then each cost is followed from no slack."""
        if not self._several:
            return []
        slack = 3 * (1 + _FAN) * self._sd
        return [self._tangents(slack, *cost(slack)[:2])]

    def _keep(self, slack: Floats) -> None:
        self._lower[self._slack] = (slack - self._unpaid_slack) / self._unit

    def _fan(
        self, cost: Callable[[Floats], formulas.OverrunCost], width: Floats
    ) -> tuple[Floats, Floats]:
        slack = self._slacks() + (_FAN if width.any() else np.zeros((1, 1))) * width
        height, saves, _ = cost(slack)
        return self._tangents(slack, height, saves)

    def _tangents(self, slack: Floats, cost: Floats, saves: Floats) -> tuple[Floats, Floats]:
        """Rows that hold each cost above lines through ``(points, slacks)``."""
        own = np.tile(np.eye(slack.shape[1]), (len(slack), 1))
        rows = np.zeros((len(own), self._width))
        rows[:, self._slack], rows[:, self._cost] = -own * saves.reshape(-1, 1), -own
        return rows, -(cost + saves * (slack - self._unpaid_slack)).ravel() / self._unit

    def _solve(self, gain: Floats, cuts: list[tuple[Floats, Floats]]) -> float:
        """Move to the best payments and return their gain. If none is found, stay."""
        matrix, room = map(np.concatenate, zip(*cuts, strict=True))
        own = Rows.dense(matrix, -np.inf, room), Rows.dense(self._spared, 0.0, 0.0)
        rows = Rows.stack([self._terms, *own])
        program = Program(gain, 0.0, self._lower, self._upper, rows)
        found = Simplex(program, tolerance=_PRECISION).solve(self._deadline)
        if found is None or found.values is None:
            return -np.inf
        x = self.plan.x.copy()
        x[self._levels] = found.values[self._paid].clip(0, 1) + 0.0
        self.plan = Plans(self._problem, x)
        return float(gain @ found.values)
