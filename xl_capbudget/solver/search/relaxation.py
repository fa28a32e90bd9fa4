"""The master with every project divisible: solved, tightened by cuts, priced by duals."""

from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import Kernel, KernelError
from xl_capbudget.solver.lp.highs import OutOfTimeError, Vertex
from xl_capbudget.solver.lp.program import Program, Rows
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.master.cuts import (
    cuts_at,
    cuts_for,
    cuts_touching,
    still_true,
    under_funds_of,
)
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.master.prices import Box, Prices
from xl_capbudget.solver.search.engines import ByHighs, ByKernel

_MOST_ROUNDS = 100_000
_PRICES_KEPT = 48
_MANY_CUTS_A_PERIOD = 30
_CARRIED_SOLVES = 60, 4
"""For how many solves a cut may have been slack and still go to a variant: with few entries, and
with many."""


class Relaxation:
    """One master with the cuts and the prices found for it, shared by all searches of a problem."""

    def __init__(self, master: Master, cuts: Rows | None = None, *, compiled: bool = False) -> None:
        self.master = master
        self.program = master.program.plus(*(cuts_for(master, None) if cuts is None else [cuts]))
        self.recent: deque[Prices] = deque(maxlen=_PRICES_KEPT)
        self.latest = self._unpriced = master.plain_prices()
        self._stale = True
        self._engine = ByKernel(master) if compiled else ByHighs(master)
        self._losses: Losses | None = None
        self._box = master.box
        self._last_used = np.zeros(len(self.program.rows), np.intp)
        self._solves = 0
        self.kernel_fault = ""
        """Why the kernel is not used, once it has failed for this problem."""

    @property
    def compiled(self) -> bool:
        """Whether the kernel solves the relaxation, and not HiGHS."""
        return isinstance(self._engine, ByKernel)

    @property
    def losses(self) -> Losses:
        """The choices' losses under the latest prices, within the box that was priced."""
        self._losses = self._losses or Losses(self.master, self.latest, self._box)
        return self._losses

    @property
    def levels(self) -> Floats:
        """Those of the latest optimum, within its box; or the least in the box if there is none."""
        columns = self.latest.columns
        return (
            self._box.lower if columns is None else columns[: self.master.levels].clip(*self._box)
        )

    @property
    def cuts(self) -> Rows:
        """The rows that were added to the master."""
        rows = self.program.rows
        return rows.take(np.arange(len(rows)) >= len(self.master.program.rows))

    @property
    def lean(self) -> Program:
        """The program, less the cuts with many entries that did not bind in the last two solves."""
        rows = self.program.rows
        kept = (self._last_used >= self._solves - 1) | _are_short(rows)
        kept[: len(self.master.program.rows)] = True
        return replace(self.program, rows=rows.take(kept))

    def carried_to(self, master: Master) -> "Relaxation":
        """The relaxation of a variant of this master, with the cuts that have lately been of use.

        Cuts that the variant outdates are made again, at the last optimum.
        """
        rows, own = self.program.rows, len(self.master.program.rows)
        holds, idle = still_true(rows, self.master, master), self._solves - self._last_used
        kept = holds & (idle <= np.where(_are_short(rows), *_CARRIED_SOLVES))
        kept[:own] = False
        cuts = under_funds_of(rows.take(kept), self.master, master)
        other = Relaxation(master, cuts, compiled=self.compiled)
        other.kernel_fault = self.kernel_fault
        other._last_used[len(master.program.rows) :] = -idle[kept]
        if self.latest.columns is not None and not holds[own:].all():
            x = self.latest.columns[: master.levels]
            other.add(cuts_touching(master, x, self.losses.priority))
        return other

    def abandon_kernel(self, error: KernelError) -> None:
        """Leave this problem, and its variants, to HiGHS."""
        self.kernel_fault = str(error)
        if self.compiled:
            self._engine, self._stale = ByHighs(self.master), True

    def add(self, cuts: list[Rows]) -> None:
        """Add cuts to the pool."""
        self.program, self._stale = self.program.plus(*cuts), True
        fresh = np.full(len(self.program.rows) - len(self._last_used), self._solves)
        self._last_used = np.concatenate([self._last_used, fresh])

    def solve(
        self,
        box: Box,
        floor: float,
        deadline: Deadline,
        tolerance: float = np.inf,
        rounds: int | None = None,
    ) -> Prices:
        """Price the relaxation within a box.

        It is cut until it overvalues its optimum by less than ``tolerance``, or until it shows that
        nothing in the box adds more than ``floor``.
        """
        if len(box.differences(self._box)):
            self._box, self._stale, self._losses = box, True, None
        if self._stale or self.latest.columns is None:
            self._price(floor, deadline)
        for _ in range((rounds or _MOST_ROUNDS) if tolerance < np.inf else 0):
            prices = self.latest
            if prices.columns is None or self.losses.ceiling <= floor:
                break
            if not (cuts := cuts_at(self.master, prices.columns, self.losses.priority, tolerance)):
                break
            self._retire_idle_cuts()
            self.add(cuts)
            self._price(floor, deadline)
            if self.latest.columns is None or np.array_equal(prices.columns, self.latest.columns):
                break
        return self.latest

    def solved_kernel(self) -> Kernel | None:
        """The kernel, if it holds the optimum that was just found. The caller may search in it."""
        if self._stale or self.latest.columns is None or not isinstance(self._engine, ByKernel):
            return None
        self._stale = True
        return self._engine.lend()

    def quick_prices(self, box: Box, deadline: Deadline) -> Prices:
        """The prices of the relaxation as it stands, or the last ones if there is no time."""
        with suppress(OutOfTimeError):
            self.solve(box, self.master.worthless, deadline)
        return self.latest

    def _optimum(self, deadline: Deadline) -> Vertex | None:
        """HiGHS takes over from a kernel that fails, or that cannot settle the program."""
        if self.compiled:
            try:
                if vertex := self._engine.solve(self.program.rows, self._box, deadline):
                    return vertex
            except KernelError as error:
                self.kernel_fault = str(error)
            self._engine = ByHighs(self.master)
        return self._engine.solve(self.program.rows, self._box, deadline)

    def _price(self, floor: float, deadline: Deadline) -> None:
        vertex = self._optimum(deadline)
        self._stale, self._losses = False, None
        if vertex is None:
            self.latest = self._unpriced
        elif vertex.is_ray:
            self.latest = self._along_ray(vertex.duals, floor)
        elif vertex.values is None:
            self.latest = self._prices(vertex.duals)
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
        return Prices(float(constant + others @ best) * unit, reduced[:starts] * unit)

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
        """Where there are many cuts, drop those that have long been slack, to speed the solves."""
        rows, own, periods = self.program.rows, self.master.program.rows, len(self.master.funds)
        many = len(rows) - len(own) > _MANY_CUTS_A_PERIOD * periods
        if many or len(rows.value) - len(own.value) > self.master.tuning.most_cut_entries:
            idle = self._last_used < self._solves - self.master.tuning.idle_solves
            idle[: len(own)] = False
            if idle.sum() > periods:
                self._engine.forget(idle)
                self.program = replace(self.program, rows=rows.take(~idle))
                self._last_used = self._last_used[~idle]


def _are_short(rows: Rows) -> Bools:
    return np.bincount(rows.row, None, len(rows)) < 8
