"""The integer master over some allowed choices, searched by the compiled branch and bound."""

import numpy as np

from xl_capbudget.model.arrays import Bools
from xl_capbudget.solver import kernel as kernels
from xl_capbudget.solver.cuts import cuts_at
from xl_capbudget.solver.incumbent import Incumbent
from xl_capbudget.solver.kernel import Kernel, Style
from xl_capbudget.solver.master import Master
from xl_capbudget.solver.program import Program, Rows
from xl_capbudget.solver.relaxation import Box
from xl_capbudget.solver.restatement import Restatement

_WORK_OF_A_PLAN, _WORK_OF_A_TREE, _WORK_OF_AN_ENTRY = 300_000, 600_000, 30
"""What the steps outside the kernel take, in its measure."""


def suits_the_kernel(master: Master, program: Program) -> bool:
    """Whether there is anything whole to branch on, in a program that the kernel can hold."""
    rows = len(program.rows) - master.choices.built_in.sum()
    continuous = master.width - master.whole.sum()
    small = 2 * rows < kernels.MOST_ROWS and 4 * continuous < kernels.MOST_CHOICES
    return bool(master.whole.any() and small and kernels.available())


class Tree:
    """The kernel's search of one master, in the user's units."""

    def __init__(
        self, kernel: Kernel, master: Master, program: Program, allowed: Bools, box: Box
    ) -> None:
        self._kernel, self._master = kernel, master
        self._work_outside = _WORK_OF_A_TREE + _WORK_OF_AN_ENTRY * len(program.rows.value)
        self._restated = restated = Restatement(master, program, allowed, box)
        self.decisions = int(restated.whole.sum())
        kept = np.ones(len(program.rows), bool)
        kept[: len(master.rules)] = ~master.choices.built_in
        rows = restated.rows(program.rows.take(kept))
        kernel.begin(restated.gain, restated.first, restated.whole, bool(master.whole.all()), rows)
        self.bound, self.left_behind, self.work = np.inf, -np.inf, 0.0

    def open(self, bound: float, floor: float, style: Style, *, empty: bool = False) -> bool:
        """Solve and cut the root, which is not kept if ``empty``. False if it cannot be solved."""
        solved = self._kernel.open_root(self._scaled(bound), self._scaled(floor), style, empty)
        self._look()
        return solved

    def share_with(self, other: "Tree", floor: float) -> None:
        """Give up to half of the open nodes to a tree of the same choices."""
        self._kernel.share_with(other._kernel, self._scaled(floor))
        self._look()
        other._look()

    def search(self, best: Incumbent, work: float) -> None:
        """Go on for so much work. The model values each whole solution, and may cut it off."""
        master, until = self._master, self.work + work
        while True:
            floor, left = self._scaled(best.floor), until - self._work_outside
            weights = self._kernel.search(floor, left)
            if weights is None:
                return self._look()
            self._work_outside += _WORK_OF_A_PLAN
            columns = self._restated.columns(weights)
            levels = columns[: master.levels]
            levels[master.whole] = levels[master.whole].round()
            best.offer(columns)
            if cuts := cuts_at(master, columns, master.gain, best.tolerance / 4):
                self._kernel.add(self._restated.rows(Rows.stack(cuts)))

    def _scaled(self, value: float) -> float:
        return value / self._master.value_unit - self._restated.constant

    def _look(self) -> None:
        report, unit = self._kernel.report(), self._master.value_unit
        self.bound = (report.bound + self._restated.constant) * unit
        self.left_behind = (report.left_behind + self._restated.constant) * unit
        self.work = report.work + self._work_outside
