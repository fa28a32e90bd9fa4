"""The compiled search. It is WebAssembly, so one file serves every kind of machine.

Its source is in ``src/``: start at ``kernel.c``. Nothing is loaded until a ``Kernel`` is made. A
call releases the interpreter's lock, so kernels run side by side, and gives the same bits on every
machine. Making a kernel, and any call, may raise ``KernelError``.
"""

import weakref
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.deadline import Deadline
from xl_capbudget.solver.kernel.runtime import Instance, KernelError
from xl_capbudget.solver.lp.program import Program, Rows

__all__ = [
    "MOST_CHOICES",
    "MOST_ROWS",
    "Borrower",
    "Decisions",
    "Kernel",
    "KernelError",
    "LpStatus",
    "Strategy",
]

MOST_CHOICES = MOST_ROWS = 60_000
"""In a tree, because a node stores their numbers in 16 bits."""
_MOST_BASIS_ROWS = 1_000
_MOST_NODE_BYTES = 150e6
_DOUBLES_FOR_NODES = 1 << 19
"""The room in the buffer for the nodes that one tree gives to another."""
_LIKELY_GAP = 0.02
"""The most, as a share of its bound, that a good plan is expected to fall short."""
_HEAVY_WORK, _HEAVY_ENTRIES = 1e8, 1_000_000
"""An instance that has done or held more has a large memory, which is given back and not reused."""
_MOST_IDLE = 4


class Decisions(NamedTuple):
    """A program's columns are a base, plus each ``amount`` times the weight of its ``choice``."""

    first: Ints
    """Each decision's first choice, and then the number of choices."""
    whole: Bools
    base: Floats
    column: Ints
    """The column of each amount, in rising order."""
    choice: Ints
    amount: Floats


class Strategy(NamedTuple):
    """How to search a tree."""

    cut_rounds: int
    """The most rounds of cuts at the root."""
    reliability: int
    """How often strong branching tries a branch before its pseudo-cost is relied on."""
    patience: float
    """The share of the gap that a dive may lose before the best node is taken up instead.

    Above 1, the search is depth first.
    """
    by_bulk: bool = False
    """Whether to split the largest decision, rather than the one that lowers the bound most."""
    plunges: bool = False
    """Whether to spend a quarter of the work on dives that look only for plans."""


class LpStatus(IntEnum):
    """How the simplex method ended."""

    OPTIMAL = 0
    CUT_OFF = 1
    """The prices show that nothing is above the floor."""
    INTERRUPTED = 2
    """It has done a tenth of a second's work or so. The same call again goes on from there."""
    FAILED = 3


class Report(NamedTuple):
    """Where a search stands."""

    bound: float
    """On the plans that are still to be searched."""
    left_behind: float
    """A bound on the plans that the caller's cuts could not settle."""
    work: float


class _Pause(IntEnum):
    FINISHED = 0
    PAUSED = 1
    FOUND = 2


_idle: list[Instance] = []
"""Instances to use again, since a fresh memory costs more than a small search does."""


def _retire(instance: Instance, idle: list[Instance]) -> None:
    if len(idle) < _MOST_IDLE:
        idle.append(instance)


class Borrower:
    """The user of an instance, which is given back when this is no longer needed."""

    _buffer_at: int
    _buffer_size: int

    def __init__(self) -> None:
        try:
            self._instance = _idle.pop()
        except IndexError:
            self._instance = Instance()
        self._reuse = weakref.finalize(self, _retire, self._instance, _idle)
        self._reuse.atexit = False

    def _call(self, name: str, *arguments: float) -> Any:
        try:
            return self._instance.call(name, *arguments)
        except KernelError:
            self._reuse.detach()
            raise

    def _read(self, count: int) -> Floats:
        return self._instance.doubles(self._buffer_at, count).copy()

    def _write(self, *parts: Floats | Ints | Bools) -> None:
        count = sum(map(len, parts))
        assert count <= self._buffer_size
        np.concatenate(parts, out=self._instance.doubles(self._buffer_at, count))


class Kernel(Borrower):
    """One program at a time, for one thread at a time.

    A search looks only for solutions worth more than a *floor*, which the C calls the cutoff.
    """

    def begin(self, decisions: Decisions, program: Program, rows: Rows, *, all_whole: bool) -> None:
        """Load a program's objective and some rows, with room for cuts.

        With ``all_whole``, the whole decisions settle a plan's value, whatever the others are.
        """
        first, whole, base, column, choice, amount = decisions
        self._choices, self._columns = int(first[-1]), len(base)
        self.whole_decisions = int(whole.sum())
        column_starts = column.searchsorted(np.arange(len(base) + 1))
        self._reserve(decisions, rows, int(np.diff(column_starts)[rows.column].sum()))
        self._constant = program.offset + float(program.gain @ base)
        gains = np.bincount(choice, amount * program.gain[column], self._choices)
        self._write(gains, first[:-1], whole, base, column_starts, choice, amount)
        self._call("begin", all_whole)
        self._rows = self._given_rows = 0
        self._root_rows: int | None = None
        self._places: dict[Rows, Ints] = {}
        """The kernel's numbers for the rows that were added since any root."""
        if not self.add(rows):
            raise KernelError("the program has too many rows for it")

    def add(self, rows: Rows) -> bool:
        """Add rows, if there is room."""
        if 3 * len(rows) + 2 * len(rows.value) > self._buffer_size:
            return False
        ends = rows.row.searchsorted(np.arange(len(rows)), "right")
        self._write(rows.lower, rows.upper, ends, rows.column, rows.value)
        if (count := self._call("add_rows", len(rows), len(rows.value))) < 0:
            return False
        self._places[rows], self._rows = np.arange(self._rows, count), count
        self._given_rows += len(rows)
        return True

    def relax(self, floor: float) -> tuple[LpStatus, Floats | None, Floats]:
        """Solve with nothing whole, before any root. Gives any optimum, and the duals."""
        status = LpStatus(self._call("relax", floor - self._constant))
        duals, columns = np.split(self._read(self._given_rows + self._columns), [self._given_rows])
        return status, columns if status is LpStatus.OPTIMAL else None, duals

    def open_root(
        self,
        bound: float,
        floor: float,
        strategy: Strategy,
        *,
        empty: bool = False,
        deadline: Deadline | None = None,
    ) -> bool:
        """Solve and cut the node that allows every choice, and open it unless ``empty``.

        False if it is not solved by the deadline; or, with no deadline, if it is not solved soon.
        """
        likely_gap = _LIKELY_GAP * abs(bound) if bound else np.inf
        arguments = bound - self._constant, floor - self._constant, *strategy, empty, likely_gap
        status = self._call("open_root", *arguments)
        while status == LpStatus.INTERRUPTED and deadline and not deadline.expired():
            status = self._call("open_root", *arguments)
        self._rows = self._root_rows = int(self._instance.arguments[0])
        self._places.clear()
        return status in (LpStatus.OPTIMAL, LpStatus.CUT_OFF)

    def share_with(self, other: "Kernel", floor: float) -> None:
        """Give up to half of the open nodes to a kernel with the same root, and any new cuts."""
        assert self._root_rows is not None
        assert self._root_rows == other._root_rows, "a node names its tight rows by their numbers"
        if not all(rows in other._places or other.add(rows) for rows in self._places):
            return
        self._write(np.arange(self._root_rows), *(other._places[rows] for rows in self._places))
        doubles = self._call("give_nodes", floor - self._constant)
        other._write(self._read(self._rows + doubles)[self._rows :])
        other._call("receive_nodes", doubles)

    def search(self, floor: float, until: float) -> Floats | None:
        """The columns of the next whole solution above the floor; None once work or nodes end.

        If no root has been opened, it enumerates.
        """
        pause = self._call("search", floor - self._constant, until)
        return self._read(self._columns) if pause == _Pause.FOUND else None

    def grow_leaves(self, floor: float, work: float) -> bool:
        """In place of a search, split the best nodes. True once none is left."""
        return bool(self._call("leaves", floor - self._constant, work, True) == _Pause.FINISHED)

    def close_leaves(self, floor: float, work: float) -> Floats | None:
        """Once all are closed, a bound on the solutions above the floor that make each choice."""
        pause = self._call("leaves", floor - self._constant, work, False)
        self.report()
        return self._read(self._choices) + self._constant if pause == _Pause.FINISHED else None

    def report(self) -> Report:
        """Where the search stands."""
        self._call("report")
        bound, left_behind, work = self._instance.arguments[:3].tolist()
        if work > _HEAVY_WORK:
            self._reuse.detach()
        return Report(bound + self._constant, left_behind + self._constant, work)

    def _reserve(self, decisions: Decisions, rows: Rows, entries: int) -> None:
        """Make room for rows with so many entries over the choices, twice over, and for cuts."""
        choices, columns, amounts = self._choices, self._columns, len(decisions.amount)
        most_rows = min(2 * len(rows) + 2_000, MOST_ROWS)
        most_entries = 2 * entries + 200 * min(choices, MOST_CHOICES)
        basis_rows = min(choices - len(decisions.whole) + 3, _MOST_BASIS_ROWS)
        size = 3 * len(rows) + 2 * (len(rows.value) + amounts + columns) + 4 * choices
        self._buffer_size = size + most_rows + _DOUBLES_FOR_NODES
        sizes = columns, amounts, choices, len(decisions.whole), most_rows, most_entries, basis_rows
        self._buffer_at = self._call("reserve", *sizes, self._buffer_size, _MOST_NODE_BYTES)
        if entries > _HEAVY_ENTRIES:
            self._reuse.detach()
