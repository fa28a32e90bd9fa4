"""Driving the kernel: it searches the integer master, and the model values what it finds."""

import numpy as np

from xl_capbudget.model.arrays import Bools
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel import MOST_CHOICES, MOST_ROWS, Kernel, Strategy
from xl_capbudget.solver.kernel.loading import load
from xl_capbudget.solver.lp.program import Program, Rows
from xl_capbudget.solver.master.core import Losses
from xl_capbudget.solver.master.cuts import cuts_at
from xl_capbudget.solver.master.formulation import Master
from xl_capbudget.solver.search.incumbent import Incumbent

_WORK_TO_LOAD, _WORK_TO_VALUE, _WORK_TO_CUT = (4e5, 250), (1e5, 50), (2e5, 250)
"""The work of steps outside the kernel, in its measure: a fixed part, and one for each level."""
_MOST_CELLS, _FEW_ROWS = 5_000_000, 400
"""With more costs, or more rows that are not built in, HiGHS solves a relaxation sooner."""
_OFFERS_WITHOUT_CUTS = 2
"""The first plans get no cuts: a cut is slow, and most searches end before it could pay."""


def suits_the_kernel(master: Master, program: Program) -> bool:
    """Whether there is anything whole to branch on, in a program that the kernel can hold."""
    rows = len(program.rows) - master.choices.built_in.sum()
    continuous = master.width - master.whole.sum()
    return bool(master.whole.any() and 2 * rows < MOST_ROWS and fits_a_tree(continuous))


def fits_a_tree(count: int) -> bool:
    """Whether a tree has room for so many contenders, or for so many continuous variables.

    Each kind may fill half of the room, and each may bring a second choice with it.
    """
    return 4 * count <= MOST_CHOICES


def is_quicker_compiled(master: Master, *, many_solves: bool = False) -> bool:
    """Whether the kernel should take a solve from its start, and not just a hard part.

    A small problem is solved in less time than the kernel takes to load, above all where funds
    carry forward.
    """
    ease = 0.25 if many_solves else 3 if master.problem.periods.carry_forward else 1
    few_rows = len(master.program.rows) - master.choices.built_in.sum() <= _FEW_ROWS
    fits = (
        master.levels > ease * master.tuning.few_levels and master.problem.cost.size <= _MOST_CELLS
    )
    return bool(fits and few_rows and master.concave and suits_the_kernel(master, master.program))


class KernelSearch:
    """A kernel's search of the master that it holds, in the user's units.

    It is an enumeration, unless a root is opened first.
    """

    def __init__(self, kernel: Kernel, master: Master, losses: Losses) -> None:
        self._kernel, self._master, self._losses = kernel, master, losses
        self._work_outside = -kernel.report().work
        self._highest_floor = self._left_behind = -np.inf
        self._offers = 0
        self.bound = np.inf
        """On the plans that are still to be searched."""
        self.work = 0.0

    @classmethod
    def of(
        cls, kernel: Kernel, master: Master, program: Program, allowed: Bools, losses: Losses
    ) -> "KernelSearch":
        """Give a kernel the master over some choices."""
        load(kernel, master, program.rows, allowed, losses.bounds, counting=True)
        search = cls(kernel, master, losses)
        search._work_outside = 0.0
        search._count(_WORK_TO_LOAD)
        return search

    @property
    def ceiling(self) -> float:
        """A bound on every plan that has not been offered."""
        return max(self.bound, self._left_behind, self._highest_floor)

    @property
    def decisions(self) -> int:
        """How many whole decisions the kernel holds."""
        return self._kernel.whole_decisions

    def open(
        self,
        bound: float,
        floor: float,
        strategy: Strategy,
        *,
        empty: bool = False,
        deadline: Deadline | None = None,
    ) -> bool:
        """Begin a tree: see ``Kernel.open_root``. False if its root is not solved."""
        bound, floor = bound / self._master.value_unit, self._pruning_at(floor)
        solved = self._kernel.open_root(bound, floor, strategy, empty=empty, deadline=deadline)
        self._read_report()
        return solved

    def share_with(self, other: "KernelSearch", floor: float) -> None:
        """Give up to half of the open nodes to a tree of the same choices."""
        self._kernel.share_with(other._kernel, self._pruning_at(floor))
        self._read_report()
        other._read_report()

    def search(self, best: Incumbent, work: float, ceiling: float | None = None) -> None:
        """Go on for so much work. The model values each whole solution, and may cut it off.

        Given a ceiling on the plans, it prunes within the allowed gap only where that saves much.
        """
        master, until = self._master, self.work + work
        while True:
            floor = best.floor if ceiling is None else best.floor_below(ceiling)
            columns = self._kernel.search(self._pruning_at(floor), until - self._work_outside)
            if columns is None:
                return self._read_report()
            self._count(_WORK_TO_VALUE)
            levels = columns[: master.levels]
            levels[master.whole] = levels[master.whole].round()
            best.offer(columns)
            self._offers += 1
            if self._offers <= _OFFERS_WITHOUT_CUTS and master.whole.all():
                continue
            self._count(_WORK_TO_CUT)
            if cuts := cuts_at(master, columns, self._losses.priority, best.tolerance / 4):
                self._kernel.add(Rows.stack(cuts))

    def _count(self, work: tuple[float, float]) -> None:
        self._work_outside += work[0] + work[1] * self._master.levels

    def _pruning_at(self, floor: float) -> float:
        self._highest_floor = max(self._highest_floor, floor)
        return floor / self._master.value_unit

    def _read_report(self) -> None:
        report, unit = self._kernel.report(), self._master.value_unit
        self.bound, self._left_behind = report.bound * unit, report.left_behind * unit
        self.work = report.work + self._work_outside
