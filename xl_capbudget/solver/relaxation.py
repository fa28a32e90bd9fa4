"""The master with every project divisible: solved by HiGHS, tightened by cuts, priced by duals."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.cuts import cuts_at, cuts_for
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.highs import OutOfTimeError, Simplex
from xl_capbudget.solver.master import Master
from xl_capbudget.solver.program import Program, Rows

_MOST_ROUNDS = 100_000
_PRICES_KEPT = 48
_LIGHT_ENTRIES = 20_000
_MANY_CUTS_A_PERIOD = 30
_IDLE_SOLVES = 20


class Box(NamedTuple):
    """Bounds on the levels."""

    lower: Floats
    upper: Floats

    @classmethod
    def unit(cls, starts: int) -> "Box":
        """Every level from 0 to 1."""
        return cls(np.zeros(starts), np.ones(starts))

    def holds(self, x: Floats) -> bool:
        """Whether the levels are within the box."""
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    def fixing(self, starts: Ints | Bools | int, levels: Floats | float) -> "Box":
        """The box with some levels fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[starts] = upper[starts] = levels
        return Box(lower, upper)


@dataclass(frozen=True, eq=False)
class Prices:
    """No feasible plan ``x`` adds more value than ``constant + reduced . x``."""

    constant: float
    reduced: Floats
    columns: Floats | None = None
    """The optimum of the relaxation that was priced, if it has one."""

    def bound(self, box: Box) -> float:
        """The most that a plan within the box can add."""
        return self.constant + float(
            self.reduced @ np.where(self.reduced > 0, box.upper, box.lower)
        )


class Relaxation:
    """One master with the cuts and the prices found for it, shared by all searches of a problem."""

    def __init__(self, master: Master, cuts: Rows | None = None) -> None:
        self.master = master
        self.program = master.program.plus(*(cuts_for(master, None) if cuts is None else [cuts]))
        self.recent: deque[Prices] = deque(maxlen=_PRICES_KEPT)
        self.latest = self._unpriced = Prices(master.unpriced, master.gain)
        self._stale = True
        self._simplex = Simplex(self.program)
        self._box = Box.unit(master.levels)
        self._last_used = np.zeros(len(self.program.rows), np.intp)
        self._solves = 0

    @property
    def cuts(self) -> Rows:
        """The rows that were added to the master."""
        rows = self.program.rows
        return rows.take(np.arange(len(rows)) >= len(self.master.program.rows))

    @property
    def lean(self) -> Program:
        """The program, less the long cuts that did not bind in the last few solves."""
        rows = self.program.rows
        kept = (self._last_used >= self._solves - 1) | (np.bincount(rows.row, None, len(rows)) < 8)
        kept[: len(self.master.program.rows)] = True
        return replace(self.program, rows=rows.take(kept))

    def add(self, cuts: list[Rows]) -> None:
        """Add cuts to the pool."""
        self.program, self._stale = self.program.plus(*cuts), True
        for rows in cuts:
            self._simplex.add(rows)
        fresh = np.full(len(self.program.rows) - len(self._last_used), self._solves)
        self._last_used = np.concatenate([self._last_used, fresh])

    def solve(
        self,
        box: Box,
        floor: float,
        deadline: Deadline,
        tolerance: float = np.inf,
        rounds: int = _MOST_ROUNDS,
    ) -> Prices:
        """Price the relaxation within a box.

        It is cut until it overvalues its optimum by less than ``tolerance``, or until it shows that
        nothing in the box adds more than ``floor``.
        """
        moved = ((box.lower != self._box.lower) | (box.upper != self._box.upper)).nonzero()[0]
        if len(moved):
            self._simplex.limit(moved, box.lower[moved], box.upper[moved])
            self._box, self._stale = box, True
        if self._stale or self.latest.columns is None:
            self._price(floor, deadline)
        for _ in range(rounds if tolerance < np.inf else 0):
            prices = self.latest
            if prices.columns is None or prices.bound(box) <= floor:
                break
            priority = prices.reduced / (self.master.size + 1e-12)
            if not (cuts := cuts_at(self.master, prices.columns, priority, tolerance)):
                break
            self._retire_idle_cuts()
            self.add(cuts)
            self._price(floor, deadline)
            if self.latest.columns is None or np.array_equal(prices.columns, self.latest.columns):
                break
        return self.latest

    def quick_prices(self, box: Box, deadline: Deadline) -> Prices:
        """The prices of the relaxation as it stands, or the last ones if there is no time."""
        with suppress(OutOfTimeError):
            self.solve(box, self.master.worthless, deadline)
        return self.latest

    def _price(self, floor: float, deadline: Deadline) -> None:
        vertex = self._simplex.solve(deadline)
        self._stale = False
        if vertex is None:
            self.latest = self._unpriced
        elif vertex.values is None:
            self.latest = self._along_ray(vertex.duals, floor)
        else:
            self._solves += 1
            self._last_used[vertex.duals != 0] = self._solves
            self.latest = replace(self._prices(vertex.duals), columns=vertex.values)
            self.recent.append(self.latest)

    def _prices(self, duals: Floats, weight: float = 1.0) -> Prices:
        program, starts, unit = self.program, self.master.levels, self.master.value_unit
        constant, reduced = program.priced(duals, weight)
        others = reduced[starts:]
        best = np.where(others > 0, program.upper[starts:], program.lower[starts:])
        rounding = 1e-15 * (abs(constant) + np.maximum(reduced, 0).sum())
        return Prices(float(constant + others @ best + rounding) * unit, reduced[:starts] * unit)

    def _along_ray(self, ray: Floats, floor: float) -> Prices:
        """Prices that put the bound of an infeasible box below the floor."""
        plain, proof = self._unpriced, self._prices(ray, weight=0.0)
        shortfall = -proof.bound(self._box)
        if shortfall <= 1e-10 * self.master.value_unit:
            return plain
        steps = 2 * max(plain.bound(self._box) - floor, self.master.value_unit) / shortfall
        return Prices(
            plain.constant + steps * proof.constant, plain.reduced + steps * proof.reduced
        )

    def _retire_idle_cuts(self) -> None:
        """Every cut slows every solve, so when there are many, those long slack are dropped."""
        rows, own, periods = self.program.rows, self.master.program.rows, len(self.master.funds)
        many = len(rows) - len(own) > _MANY_CUTS_A_PERIOD * periods
        if many or len(rows.value) - len(own.value) > _LIGHT_ENTRIES:
            idle = self._last_used < self._solves - _IDLE_SOLVES
            idle[: len(own)] = False
            if idle.sum() > periods:
                self._simplex.drop(idle.nonzero()[0])
                self.program = replace(self.program, rows=rows.take(~idle))
                self._last_used = self._last_used[~idle]
