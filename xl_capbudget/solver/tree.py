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

_WORK_OF_A_PLAN, _WORK_OF_A_TREE, _WORK_OF_AN_ENTRY = 300_000, 600_000, 30
"""What the steps outside the kernel take, in its measure."""


def suits_the_kernel(master: Master, program: Program) -> bool:
    """Whether there is anything whole to branch on, in a program that the kernel can hold."""
    rows = len(program.rows) - master.choices.built_in.sum()
    continuous = master.width - master.whole.sum()
    small = 2 * rows < kernels.MOST_ROWS and 4 * continuous < kernels.MOST_CHOICES
    return bool(master.whole.any() and small and kernels.available())


class Tree:
    """A master restated for the kernel, whose columns are choices.

    A decision with one choice left is a constant. A continuous variable is a decision between its
    two bounds, which need not be whole.
    """

    def __init__(
        self, kernel: Kernel, master: Master, program: Program, allowed: Bools, box: Box
    ) -> None:
        self._kernel, self._master = kernel, master
        self._work_outside = _WORK_OF_A_TREE + _WORK_OF_AN_ENTRY * len(program.rows.value)
        choices, levels = master.choices, master.levels
        counts = np.bincount(choices.decision[allowed], minlength=len(choices.first))
        listed = np.flatnonzero(allowed & (counts[choices.decision] > 1))
        self._base, upper = program.lower.copy(), program.upper.copy()
        settled = choices.levels(np.flatnonzero(allowed & (counts[choices.decision] == 1)))
        self._base[:levels] = np.where(master.whole, settled, box.lower)
        upper[:levels] = np.where(master.whole, settled, box.upper)
        continuous = np.flatnonzero(upper > self._base)

        place = np.full(len(allowed), -1)
        place[listed] = np.arange(len(listed))
        entries = place[choices.choice] >= 0
        uppers = len(listed) + 1 + 2 * np.arange(len(continuous))
        column = np.append(choices.start[entries], continuous)
        order = column.argsort(kind="stable")
        self._column, self._choice = (
            column[order],
            np.append(place[choices.choice[entries]], uppers)[order],
        )
        self._amount = np.append(np.ones(entries.sum()), (upper - self._base)[continuous])[order]
        self._first = self._column.searchsorted(np.arange(master.width + 1))

        size, self.decisions = len(listed) + 2 * len(continuous), int((counts > 1).sum())
        gain = np.bincount(self._choice, self._amount * program.gain[self._column], size)
        self._constant = program.offset + float(program.gain @ self._base)
        first = np.append(np.cumsum(counts[counts > 1]) - counts[counts > 1], uppers - 1)
        kept = np.pad(
            ~choices.built_in, (0, len(program.rows) - len(master.rules)), constant_values=True
        )
        whole = np.arange(len(first)) < self.decisions
        kernel.begin(
            gain.astype(float),
            first,
            whole,
            bool(master.whole.all()),
            self._restated(program.rows.take(kept)),
        )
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
            moved = np.bincount(self._column, self._amount * weights[self._choice], master.width)
            columns = self._base + moved
            columns[: master.levels][master.whole] = columns[: master.levels][master.whole].round()
            best.offer(columns)
            if cuts := cuts_at(master, columns, master.gain, best.tolerance / 4):
                self._kernel.add(self._restated(Rows.stack(cuts)))

    def _scaled(self, value: float) -> float:
        return value / self._master.value_unit - self._constant

    def _look(self) -> None:
        report, unit = self._kernel.report(), self._master.value_unit
        self.bound = (report.bound + self._constant) * unit
        self.left_behind = (report.left_behind + self._constant) * unit
        self.work = report.work + self._work_outside

    def _restated(self, rows: Rows) -> Rows:
        """Rows over the choices, as equalities or with an upper side, if they can bind."""
        used = rows.total(rows.value * self._base[rows.column])
        copies = np.diff(self._first)[rows.column]
        entry = np.repeat(np.arange(len(copies)), copies)
        at = np.arange(len(entry)) + (self._first[rows.column] - np.cumsum(copies) + copies)[entry]
        value = rows.value[entry] * self._amount[at]
        rounding = 1e-14 * rows.total(np.abs(rows.value * self._base[rows.column]))
        equal = rows.lower == rows.upper
        lower, upper = (
            (rows.lower - used) - rounding * ~equal,
            (rows.upper - used) + rounding * ~equal,
        )
        free = np.full(len(rows), -np.inf)
        above = Rows(rows.row[entry], self._choice[at], value, np.where(equal, upper, free), upper)
        below = Rows(above.row, above.column, -value, free, -lower)
        return Rows.stack(
            [
                above.take(equal | (above.total(np.maximum(value, 0)) > upper)),
                below.take(~equal & (below.total(np.maximum(-value, 0)) > -lower)),
            ]
        )
