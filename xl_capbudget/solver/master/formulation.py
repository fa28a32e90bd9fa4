"""The Benders master problem, before any cut. It maximises value added.

Its columns come in named blocks: the levels; the spend that has reached each period's slack; and
then those that the terms of the objective own. Each column has a unit, a power of two, so that
the solvers meet the same magnitudes whether users type thousands or billions.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from xl_capbudget.model.arrays import Floats, Ints
from xl_capbudget.model.limit import Constraints
from xl_capbudget.model.plans import WHOLE_TOLERANCE
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.term import LEVELS, SPEND, VALUE, Relation, SparseSlopes, Variables
from xl_capbudget.solver import tuning
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.lp.program import ROUNDING, Program, Rows
from xl_capbudget.solver.master.choices import Choices
from xl_capbudget.solver.master.counts import Alike, alike_starts
from xl_capbudget.solver.master.divisors import reachable_funds, reachable_limits
from xl_capbudget.solver.master.presolve import usable_levels, without_giants
from xl_capbudget.solver.master.prices import Box, Prices

_MOST_DENSE_CELLS = 2_000_000
_OUTLIER = 1e5
"""A project worth so many times more than the small ones must not set the unit for them all,
unless most are as large."""


def unit_for(amounts: Floats) -> Floats:
    """For each column, a power of two that puts its median and its largest on either side of 10."""
    sizes = np.sort(np.abs(amounts), axis=0)
    middle = len(sizes) - 1 - np.count_nonzero(sizes, axis=0) // 2
    largest = np.where(sizes[-1] > 0, sizes[-1], 10.0)
    median = np.maximum(np.take_along_axis(sizes, np.asarray(middle)[None], 0)[0], largest * 1e-9)
    return 2.0 ** np.round(np.log2(np.sqrt(median * largest) / 10))


def rule_rows(rules: Constraints) -> Rows:
    """Limits on the levels, each scaled to a largest amount of 1."""
    size = rules.size
    amounts = rules.amount / size[rules.row]
    return Rows(rules.row, rules.start, amounts, rules.minimum / size, rules.maximum / size)


class Master:
    """A problem as a linear program.

    like:     another master whose units it takes, so that they can share cuts
    presolve: whether to rule out levels that cannot be taken, and round limits to what can be
    choices:  decisions to use again if they suit it; by default those of ``like``
    deadline: after which no more limits are built into new decisions
    """

    def __init__(
        self,
        problem: Problem,
        like: "Master | None" = None,
        *,
        presolve: bool = True,
        choices: Choices | None = None,
        deadline: Deadline | None = None,
    ) -> None:
        self.problem, self.tuning, self._presolve = problem, tuning.DEFAULT, presolve
        self._known_choices, self._deadline = like.choices if like else choices, deadline
        self.rules, self.whole, self.levels = problem.constraints, problem.whole, len(problem.whole)
        self.usable = usable_levels(problem) if presolve else np.ones(self.levels, bool)
        self.box = Box(np.zeros(self.levels), self.usable.astype(float))
        """Every plan is within it."""
        self.stated = problem = without_giants(problem, self.usable)
        """The problem whose terms make the rows and the cuts. Plans are valued in ``problem``."""
        self.funds = problem.periods.idle_slack
        self.gain: Floats = self.box.upper * sum(term.gain() for term in problem.terms)
        self.offset = -problem.idle_terms
        self.concave = all(term.concave for term in problem.terms)

        sizes = np.abs(problem.slack_cost) + problem.own_sd
        self.spend_unit: Floats = like.spend_unit if like else unit_for(sizes)
        self.value_unit: float = like.value_unit if like else self._value_unit()
        self.size = sizes @ (1 / self.spend_unit)
        """How much each level moves the slack and its SD, in the master's units."""
        self.most_spend = np.maximum(problem.slack_cost, 0).sum(0) + self.spend_unit
        self._room = self.funds
        if presolve:
            self._room = reachable_funds(self.funds, problem.slack_cost, self.whole)
        funds = self._room + WHOLE_TOLERANCE * np.abs(self.funds)
        least = np.minimum(np.minimum(problem.slack_cost, 0).sum(0), funds) - self.spend_unit
        self.term_blocks = [block for term in problem.terms for block in term.blocks()]
        self.blocks = [
            Variables(LEVELS, *self.box, self.gain, unit=1.0),
            Variables(SPEND, least, np.minimum(funds, self.most_spend), unit=SPEND),
            *self.term_blocks,
        ]
        self.columns: dict[str, Ints] = {}
        self.width = 0
        for block in self.blocks:
            self.columns[block.name] = np.arange(self.width, self.width + len(block.lower))
            self.width += len(block.lower)
        self.unit: Floats = like.unit if like else np.concatenate([*map(self._unit, self.blocks)])
        self.relations = [self._spending(), *(r for t in problem.terms for r in t.relations())]
        self.program = self._program()

    def plain_prices(self, rate: float = 0.0) -> Prices:
        """Prices that need no solve: all funds are pooled, and each unit of them costs ``rate``."""
        program, gain = self.program, self.gain
        ends = np.maximum(program.gain * program.lower, program.gain * program.upper)
        parts = np.append(self.value_unit * ends[self.levels :], self.offset)
        reduced, size = gain, np.abs(gain)
        if rate:
            cost = self.stated.cost
            parts = np.append(parts, rate * self.stated.periods.funds)
            reduced, size = gain - rate * cost.sum(1), size + rate * np.abs(cost).sum(1)
        allowance = ROUNDING * (np.abs(parts).sum() + np.maximum(reduced, 0) @ self.box.upper)
        return Prices(float(parts.sum() + allowance), reduced + ROUNDING * size)

    def rows(self, relation: Relation) -> Rows:
        """A relation as rows, each in the unit of the variable that it bounds, its last entry."""
        block, at, slopes, constant, sense, _ = relation
        own, scale = self.columns[block][at], self.unit[self.columns[block][at]]
        parts = [(np.arange(len(at)), own, np.full(len(at), -1.0))]
        for name, matrix in slopes.items():
            if not isinstance(matrix, SparseSlopes):
                down, across = matrix.nonzero()
                matrix = SparseSlopes(down, across, matrix[down, across])
            parts.insert(-1, (matrix.row, self.columns[name][matrix.column], matrix.value))
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        order = row.argsort(kind="stable")
        row, column = row[order], column[order]
        value = value[order] * self.unit[column] / scale[row]
        side, free = -constant / scale, np.full(len(at), np.inf)
        lower, upper = -free if sense == ">=" else side, free if sense == "<=" else side
        return Rows(row, column, value, lower, upper)

    @cached_property
    def worthless(self) -> float:
        """A value added so low that every feasible plan beats it."""
        ends = np.maximum(-self.program.lower, self.program.upper)
        return -2 * (self.value_unit * (float(np.abs(self.program.gain) @ ends) + 1) - self.offset)

    @cached_property
    def stakes(self) -> Floats:
        """About how much value rides on each level that has any at stake, least first."""
        problem = self.stated
        stakes = np.zeros(self.levels) + sum(term.stake() for term in problem.terms)
        stakes += 1e-3 * np.abs(problem.cost) @ problem.overruns.periods.cost_weight
        return np.sort(stakes[stakes > 0]) if stakes.any() else np.ones(1)

    @cached_property
    def step(self) -> float:
        """What every plan's value is a whole multiple of, as a count is of 1; or else 0."""
        valued = any(np.any(block.gain) and block.upper.any() for block in self.term_blocks)
        if valued or self.offset or not self.concave or self.gain[~self.whole].any():
            return 0.0
        hundredths = np.round(100 * self.gain)
        error, size = np.abs(100 * self.gain - hundredths).sum(), np.abs(hundredths).sum()
        exact = error < 1e-6 and size < 1e9
        return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if exact else 0.0

    @cached_property
    def choices(self) -> Choices:
        """The decisions about whole projects."""
        if self._known_choices and self._known_choices.suits(self.rules, self.usable):
            return self._known_choices
        return Choices.of(self.rules, self.whole, self.usable, self._deadline or Deadline())

    @cached_property
    def alike(self) -> list[Alike]:
        """The sets of whole levels whose number is worth deciding."""
        loose = np.flatnonzero(~self.choices.built_in)
        found = alike_starts(self.stated.slack_cost, self.funds, self.usable_rules, loose)
        return [each for each in found if self.whole[each.starts].all()]

    @cached_property
    def dense_limits(self) -> tuple[Floats, Floats]:
        """``A x <= b``: the budgets, and as many as fit of the limits that are not built in."""
        matrix, room = (self.stated.slack_cost / self.spend_unit).T, self._room / self.spend_unit
        loose = ~self.choices.built_in
        if loose.any():
            fitting = np.cumsum(loose) <= _MOST_DENSE_CELLS / self.levels
            rows = self._rule_rows.take(loose & fitting)
            amounts = np.zeros((len(rows), self.levels))
            amounts[rows.row, rows.column] = rows.value
            matrix = np.vstack([matrix, amounts, -amounts])
            room = np.concatenate([room, rows.upper, -rows.lower])
            matrix, room = matrix[room < np.inf], room[room < np.inf]
        return matrix, room + 10 * WHOLE_TOLERANCE * (np.abs(room) + np.abs(matrix).sum(1))

    @cached_property
    def usable_rules(self) -> Constraints:
        """The limits as the program has them: with no entries for levels that cannot be taken."""
        rules = self.rules
        if (kept := self.usable[rules.start]).all():
            return rules
        return replace(
            rules, row=rules.row[kept], start=rules.start[kept], amount=rules.amount[kept]
        )

    @cached_property
    def _rule_rows(self) -> Rows:
        rules = self.usable_rules
        return rule_rows(reachable_limits(rules, self.whole) if self._presolve else rules)

    def _value_unit(self) -> float:
        stakes, last = self.stakes, len(self.stakes) - 1
        largest = max(_OUTLIER * stakes[last // 10], stakes[last // 2])
        return float(unit_for(stakes[stakes <= largest, None])[0])

    def _unit(self, block: Variables) -> Floats:
        if isinstance(block.unit, str):
            unit = {SPEND: self.spend_unit, VALUE: np.array(self.value_unit)}[block.unit]
            return np.full(len(block.lower), unit)
        return np.full(len(block.lower), 2.0 ** round(np.log2(block.unit)))

    def _spending(self) -> Relation:
        count = len(self.funds)
        carried = np.eye(count, k=-1) * self.problem.periods.carry_forward
        slopes = {LEVELS: self.stated.cost.T, SPEND: carried}
        return Relation(SPEND, np.arange(count), slopes, sense="=")

    def _program(self) -> Program:
        """The rows are the limits, and then the relations."""
        gain = np.concatenate([np.full(len(block.lower), block.gain) for block in self.blocks])
        lower = np.concatenate([block.lower for block in self.blocks]) / self.unit
        upper = np.concatenate([block.upper for block in self.blocks]) / self.unit
        rows = Rows.stack([self._rule_rows, *map(self.rows, self.relations)])
        unit = self.value_unit
        return Program(gain * self.unit / unit, self.offset / unit, lower, upper, rows)
