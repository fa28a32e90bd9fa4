"""The compiled branch and bound. It is WebAssembly, so one file serves every kind of machine.

Nothing is loaded until a problem proves hard. A call releases the interpreter's lock, so kernels
run side by side, and gives the same bits on every machine.
"""

import atexit
import ctypes
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.solver.program import Rows

MOST_CHOICES = MOST_ROWS = 60_000
"""A node stores their numbers in 16 bits."""
_MOST_BASIS = 1_000
_NODE_BYTES = 150e6
_FOUND = 2


class Style(NamedTuple):
    """How to search a tree."""

    cover_rounds: int
    """The most rounds of cover cuts at the root."""
    trials: int
    """How often a split is tried out before its pseudo-cost is relied on."""
    patience: float
    """The share of the gap that a dive may lose before the best node is taken up instead.

    Above 1, the search is depth first.
    """


class Report(NamedTuple):
    """Where a search stands."""

    bound: float
    """On the nodes that are open."""
    left_behind: float
    """On those that could be neither split nor pruned."""
    work: float


@cache
def _module() -> Any:
    """None where the runtime cannot be loaded, as under a policy that forbids compiling code."""
    try:
        import wasmtime

        engine = wasmtime.Engine()
        atexit.register(_module.cache_clear)  # while the runtime can still free it
        return engine, wasmtime.Module.from_file(engine, Path(__file__).with_name("tree.wasm"))
    except Exception:  # the library's own errors cannot be named if it does not import
        return None


def available() -> bool:
    """Whether kernels can be made."""
    return _module() is not None


class Kernel:
    """One tree at a time, for one thread at a time."""

    def __init__(self) -> None:
        import wasmtime

        engine, module = _module()
        self._store = wasmtime.Store(engine)
        exports = wasmtime.Instance(self._store, module, []).exports(self._store)
        self._exports: dict[str, Any] = dict(exports)

    def begin(self, gain: Floats, first: Ints, whole: Bools, all_whole: bool, rows: Rows) -> None:
        """Load a program, with room for cuts. Rows have an upper side, or are equalities.

        With ``all_whole``, the whole decisions settle a plan's value, whatever the others are.
        """
        self._choices, self._common = len(gain), len(rows)
        self._room = min(2 * len(rows) + 2_000, MOST_ROWS), 2 * len(rows.value) + 200 * len(gain)
        self._places: dict[Rows, int] = {}
        basis = min(len(gain) - len(first) + 3, _MOST_BASIS)
        self._offset = self._call("reserve", len(gain), len(first), *self._room, basis, _NODE_BYTES)
        self._write(gain, first, whole)
        self._call("begin", int(all_whole))
        if not self.add(rows):
            raise ValueError("the program has too many rows for the kernel")

    def add(self, rows: Rows) -> bool:
        """Add rows, if there is room."""
        if len(rows) > self._room[0] or len(rows.value) > self._room[1]:
            return False
        ends = rows.row.searchsorted(np.arange(len(rows)), "right")
        self._write(rows.upper, rows.lower == rows.upper, ends, rows.column, rows.value)
        if (place := self._call("add_rows", len(rows), len(rows.value))) >= 0:
            self._places[rows] = place
        return bool(place >= 0)

    def open_root(self, bound: float, floor: float, style: Style, empty: bool) -> bool:
        """Solve and cut the node that allows every choice, and open it unless ``empty``."""
        self._write(np.array([bound, floor, *style, empty]))
        self._common = self._call("open_root")
        self._places.clear()
        return bool(self._common >= 0)

    def share_with(self, other: "Kernel", floor: float) -> None:
        """Give up to half of the open nodes to a kernel that began alike, with rows it lacks."""
        assert self._common == other._common, "a node names its tight rows by their numbers"
        if not all(rows in other._places or other.add(rows) for rows in self._places):
            return
        self._write(
            np.arange(self._common),
            *(other._places[rows] + np.arange(len(rows)) for rows in self._places),
        )
        count = self._call("take_nodes", float(floor))
        skipped = self._common + sum(map(len, self._places))
        other._write(self._buffer(skipped + count)[skipped:])
        other._call("add_nodes", count)

    def search(self, floor: float, until: float) -> Floats | None:
        """The weights of the next whole solution above the floor; None once work or nodes end."""
        pause = self._call("search", float(floor), float(until))
        return self._buffer(self._choices).copy() if pause == _FOUND else None

    def report(self) -> Report:
        """Where the search stands."""
        self._call("report")
        return Report(*self._buffer(3).tolist())

    def _call(self, name: str, *arguments: float) -> Any:
        return self._exports[name](self._store, *arguments)

    def _buffer(self, count: int) -> Floats:
        base = ctypes.addressof(self._exports["memory"].data_ptr(self._store).contents)
        return np.frombuffer(
            memoryview((ctypes.c_double * count).from_address(base + self._offset))
        )

    def _write(self, *parts: Floats | Ints | Bools) -> None:
        np.concatenate(parts, out=self._buffer(sum(map(len, parts))))
