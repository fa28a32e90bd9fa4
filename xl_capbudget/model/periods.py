"""The budget periods: funds, rates and weights."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.distributions import Distribution, Normal
from xl_capbudget.model.margins import Margins


@dataclass(frozen=True)
class Tier:
    """In one period (counted from 0), borrowing beyond ``above`` costs ``rate``."""

    period: int
    above: float
    rate: float


@dataclass(frozen=True, eq=False)
class Periods:
    """The ``k`` budget periods. Every array has shape ``(k,)``; NaN means "no limit".

    Weights are at least 0, and rates never fall from risk-free to borrowing to each higher tier:
    that is what makes the objective concave.
    """

    labels: tuple[str, ...]
    funds: Floats
    risk_free_rate: Floats
    borrowing_rate: Floats
    weight: Floats
    funds_sd: Floats
    max_overrun_probability: Floats
    payback_floor: Floats
    carry_forward: bool = True
    tiers: tuple[Tier, ...] = ()
    whole_balance: bool = False
    """Whether a tier's rate applies to all that is borrowed (9.2), not only to its own slice."""
    distribution: Distribution = field(default_factory=Normal)
    of_sources: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By the name of a source that pays overruns, any fields that it has in place of these."""
    margins: Margins | None = None
    """Where a simulation has set the margin of a limit. The cost of overruns does not follow it."""

    def __len__(self) -> int:
        return len(self.labels)

    def accumulate(self, amounts: Floats) -> Floats:
        """What ``amounts``, by period on the last axis, add to each period's slack."""
        return amounts.cumsum(-1) if self.carry_forward else amounts

    def value_of_funds(self, value_of_slack: Floats) -> Floats:
        """The value of a unit of funds in each period, from that of a unit of slack (8.1)."""
        return self.accumulate(value_of_slack[::-1])[::-1]

    @cached_property
    def idle_slack(self) -> Floats:
        """Each period's slack when nothing is chosen: the funds that reach it."""
        return self.accumulate(self.funds)

    @cached_property
    def slack_return(self) -> Floats:
        """``b_t r_t``: the value of what a unit of slack earns, and of its return to the firm."""
        returned = np.full(len(self), not self.carry_forward)
        returned[-1] = True
        return self.weight * (self.risk_free_rate + returned)

    @cached_property
    def cost_weight(self) -> Floats:
        """``W_t``: the value lost by spending one unit in each period, before any risk."""
        return self.value_of_funds(self.slack_return)

    @cached_property
    def cushion(self) -> Floats:
        """The SDs of slack that ``max_overrun_probability`` demands (3.17a); 0 where none."""
        limited = ~np.isnan(self.max_overrun_probability)
        limits = np.where(limited, self.max_overrun_probability, 0.5)
        needed = self._by_shape(lambda shape: shape.cushion(limits))
        return np.where(limited, np.maximum(needed, 0.0), 0.0)

    def tail(self, u: Floats) -> Floats:
        """The chance of an overrun with ``u`` SDs of slack, as the limits on overruns count it."""
        chance = self._by_shape(lambda shape: shape.tail(u))
        return self.margins.as_simulated(u, chance) if self.margins else chance

    def density(self, u: Floats) -> Floats:
        """The rate at which ``tail`` falls as ``u`` rises."""
        return self._by_shape(lambda shape: shape.density(u))

    def _by_shape(self, figure: Callable[[Distribution | Margins], Floats]) -> Floats:
        own = figure(self.distribution)
        return np.where(self.margins.adjusted, figure(self.margins), own) if self.margins else own

    @cached_property
    def slices(self) -> tuple[Floats, Floats]:
        """Where each borrowing rate sets in, and its weighted step up from the rate before.

        Both have shape ``(k, tiers + 1)``. The first slice is the plain borrowing rate, from 0.
        """
        ladders = [[(0.0, float(rate))] for rate in self.borrowing_rate]
        for tier in sorted(self.tiers, key=lambda tier: tier.above):
            ladders[tier.period].append((tier.above, tier.rate))
        depth = max(map(len, ladders))
        table = np.array([ladder + ladder[-1:] * (depth - len(ladder)) for ladder in ladders])
        steps = np.diff(table[..., 1], prepend=self.risk_free_rate[:, None])
        return table[..., 0], self.weight[:, None] * steps
