"""The kernel's random walk among the plans of a sketch: see ``src/walk.h``."""

from typing import NamedTuple

import numpy as np

from xl_capbudget.model.arrays import Ints
from xl_capbudget.solver.kernel import Borrower
from xl_capbudget.solver.master.sketch import Sketch

_HEAVY_ENTRIES = 100_000


class Pace(NamedTuple):
    """How a walk goes for a while. Weights and stiffness are in each total's base prices."""

    moves: int
    """In an epoch, after which the penalties adapt."""
    temperature: float
    greed: float
    """The share of moves that begin with a decision's best other choice, and not with any."""
    stiffness: float = 0.0
    """Of soft penalties. With none, they are firm, and the rest applies."""
    rise: float = 1.0
    """The factor on the weight of a limit that is broken, for each epoch."""
    fall: float = 1.0
    least_weight: float = 0.0


class Walk(Borrower):
    """It keeps the prices that it has learnt from one restart to the next."""

    def __init__(self, sketch: Sketch, seed: int) -> None:
        super().__init__()
        parts = (
            *(sketch.first_choice, sketch.first_entry, sketch.gain),
            np.column_stack([sketch.total, sketch.moments]).ravel(),
            np.column_stack([sketch.cushion, sketch.idle]).ravel(),
            *(sketch.costs.ravel(), sketch.base_price),
        )
        self._decisions, entries = len(sketch.first_choice) - 1, len(sketch.total)
        if entries > _HEAVY_ENTRIES:
            self._reuse.detach()
        self._buffer_size = sum(map(len, parts))
        self._buffer_at = self._call("reserve_buffer", self._buffer_size)
        self._write(*parts)
        sizes = self._decisions, len(sketch.gain), entries, len(sketch.idle), len(sketch.costs)
        self._call("take_sketch", *sizes, seed)
        self._work = 0.0

    def restart(self, made: Ints | None, weight: float) -> None:
        """Forget the best plan, and go to a choice of each decision, or with None stay."""
        if made is not None:
            self._write(made)
        self._call("restart_walk", made is None, weight)

    def go(self, pace: Pace, work: float) -> tuple[float, Ints, float]:
        """Walk on. Gives the value and choices of the best plan since the restart, and the work.

        The value is minus infinity until a plan keeps every limit.
        """
        self._call("walk", work, *pace)
        value, work = self._instance.arguments[:2].tolist()
        spent, self._work = work - self._work, work
        return value, self._read(self._decisions).astype(np.intp), spent
