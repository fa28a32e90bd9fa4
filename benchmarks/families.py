"""Seeded problems of two families, named like ``typical-300x8``: projects by periods.

Both have lognormal project sizes spread over 1 to 4 periods, funds for 40% of the requests, three
correlated indices, a fifth of the projects in exclusive groups and a tenth with a prerequisite.
In a *tight* problem the margins are thin and alike and overruns are dear, so risk decides the plan.
"""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.projects import Projects
from xl_capbudget.model.risk import CostRisk
from xl_capbudget.model.valuation import discount_weights

SIZES = ("30x4", "100x5", "200x20", "300x8", "1000x10", "5000x10")
_INDEX_CORRELATION = np.array([[1, 0.4, 0.2], [0.4, 1, 0.3], [0.2, 0.3, 1]])


@dataclass(frozen=True)
class Family:
    """What sets a family apart."""

    log_size_sd: float
    margin: float
    margin_sd: float
    cost_sd: tuple[float, float]
    borrowing_rate: float


FAMILIES = {
    "typical": Family(1.0, 0.15, 0.15, (0.10, 0.35), 0.11),
    "tight": Family(0.6, 0.10, 0.05, (0.15, 0.60), 0.30),
}


def generate(name: str, seed: int) -> Problem:
    """The problem of this name and seed."""
    kind, size = name.split("-")
    family = FAMILIES[kind]
    n, k = map(int, size.split("x"))
    rng = np.random.default_rng([seed, n, k, list(FAMILIES).index(kind)])
    cost = _costs(rng, n, k, family)
    rate, none = np.full(k, 0.05), np.full(k, np.nan)
    periods = Periods(
        tuple(str(2027 + t) for t in range(k)),
        funds=np.round(0.4 * cost.sum(0)),
        risk_free_rate=rate,
        borrowing_rate=np.full(k, family.borrowing_rate),
        weight=discount_weights(rate),
        funds_sd=np.zeros(k),
        max_overrun_probability=none,
        payback_floor=none,
    )
    present_cost = cost @ periods.cost_weight
    npv = np.round(present_cost * rng.normal(family.margin, family.margin_sd, n))
    sd = cost * rng.uniform(*family.cost_sd, (n, 1))
    share = rng.uniform(0.1, 0.8, (n, 1))
    exposure = (sd * np.sqrt(share))[:, :, None] * np.eye(3)[rng.integers(3, size=(n, 1))]
    risk = CostRisk.from_indices(exposure, _INDEX_CORRELATION, sd**2 * (1 - share))
    return Problem(Inputs(_projects(rng, n), periods, npv + present_cost, cost, risk))


def _costs(rng: np.random.Generator, n: int, k: int, family: Family) -> Floats:
    """Projects crowd into the first periods, as they do in a real plan."""
    begin = np.minimum((k * rng.random((n, 1)) ** 2).astype(int), k - 1)
    since = np.arange(k) - begin
    spread = rng.exponential(size=(n, k)) * ((since >= 0) & (since < rng.integers(1, 5, (n, 1))))
    total = rng.lognormal(7.0, family.log_size_sd, (n, 1))
    return np.round(total * spread / spread.sum(1, keepdims=True))


def _projects(rng: np.random.Generator, n: int) -> Projects:
    order: list[int] = rng.permutation(n).tolist()
    groups: dict[str, tuple[int, ...]] = {}
    grouped = 0
    while grouped < n // 5:
        size = int(rng.integers(2, 5))
        groups[f"G{len(groups) + 1}"] = tuple(order[grouped : grouped + size])
        grouped += size
    dependants = order[grouped : grouped + n // 10]
    requires = tuple((project, (project + int(rng.integers(1, n))) % n) for project in dependants)
    no = np.zeros(n, bool)
    ids = tuple(f"P{number + 1:04}" for number in range(n))
    return Projects(ids, ("",) * n, no, no, no, groups, requires)
