"""Margins for the limits on overruns that a simulation has set, in place of the distribution's.

    SDs of slack needed = offset + scale z

``z`` is the normal quantile of the limit. The line passes through the margin that was set for the
typed limit, so it also gives the margin for any other limit, and the chance of an overrun for any
slack. That chance is within the limit just where the slack holds the margin. For the plan that
was simulated, the chance is the one that its trials gave.
"""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats
from xl_capbudget.model.distributions import Normal
from xl_capbudget.model.worksheet import literal

_NEAR_THE_MEDIAN = 0.25
"""Where ``z^2`` is less, a margin says more about the error's median than about its tail."""
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Margins:
    """Each array is by period, and NaN where the distribution's own margin holds."""

    offset: Floats
    scale: Floats
    held: Floats
    """The SDs of slack of the plan that was simulated; NaN where there were no trials."""
    simulated: Floats
    """That plan's chance of an overrun."""

    @classmethod
    def through(cls, limits: Floats, sds: Floats, held: Floats, simulated: Floats) -> "Margins":
        """The lines nearest to the normal's that ask for ``sds``, from 0 up, at these limits."""
        z = Normal().cushion(limits)
        step = (sds - z) / (z**2 + _NEAR_THE_MEDIAN)
        scale = 1 + step * z
        return cls(sds - scale * z, scale, held, simulated)

    @property
    def adjusted(self) -> Bools:
        """The periods whose margin was set."""
        return ~np.isnan(self.scale)

    def cushion(self, probability: Floats) -> Floats:
        """The SDs of slack that a limit demands."""
        return self.offset + self.scale * Normal().cushion(probability)

    def tail(self, u: Floats) -> Floats:
        """The chance of an overrun with ``u`` SDs of slack."""
        return Normal().tail((u - self.offset) / self.scale)

    def as_simulated(self, u: Floats, chance: Floats) -> Floats:
        """A chance of an overrun, but the simulated one where ``u`` is the simulated plan's."""
        return np.where(np.abs(u - self.held) < _SAME, self.simulated, chance)

    def density(self, u: Floats) -> Floats:
        """The rate at which ``tail`` falls as ``u`` rises."""
        return Normal().density((u - self.offset) / self.scale) / self.scale

    def formula(self, u: str, period: int) -> str:
        """``tail`` of a cell, ``as_simulated``."""
        line = f"NORMSDIST(({literal(self.offset[period])}-{u})/{literal(self.scale[period])})"
        if np.isnan(held := self.held[period]):
            return line
        return f"IF(ABS({u}-{literal(held)})<{_SAME:.0E},{literal(self.simulated[period])},{line})"
