"""What "optimal" promises where costs with ranges are under a limit on risk.

Any plan is judged by ``Trials``, which are drawn from the cells. The product's plan must pass, and
none that clearly passes may be above its outright bound.

Its margins come from its own simulation, and the results do not give them. But the plan keeps them,
and none is above what the longest tail needs. So a plan that keeps the smaller of those two on
every limit is no better, or else it fails.
"""

from copy import deepcopy

import numpy as np
from scipy import special

from tests.cells.book import records
from tests.cells.estimates import has_range, statement
from tests.cells.risk import cost_covariance
from tests.cells.rules import ConfidentMax, sd_of
from tests.cells.search import combinations
from tests.cells.simulation import cost_at

SAMPLING_ERROR = 0.15  # in SDs
TRIALS = 20_000
CLEARLY = 5  # standard errors: both sides have their own, and the product lets two pass


class Trials:
    """The error in every start's cost in every period, in its own shape."""

    def __init__(self, oracle):
        self.oracle = oracle = deepcopy(oracle)
        oracle.overruns.sds_needed = 0 * oracle.overruns.sds_needed
        oracle.sources_need = [0 * each for each in oracle.sources_need]
        for cap in _caps(oracle):
            cap.sds_needed = -10
        periods, rng, size = oracle.periods, np.random.default_rng(11), oracle.cost.size
        covariance = cost_covariance(oracle.book, oracle.starts, periods).reshape(size, size)
        errors = rng.multivariate_normal(np.zeros(size), covariance, TRIALS, method="eigh")
        self.normal = errors.T.reshape(*oracle.cost.shape, TRIALS)
        self.shaped, sd = 0 * self.normal, np.sqrt(np.diag(covariance)).reshape(oracle.cost.shape)
        for i, t in zip(*np.nonzero(sd), strict=True):
            start = oracle.starts[i]
            row = statement(oracle.book, start.row, periods.labels[t - start.delay])
            if has_range(row):
                typed = periods.across(start.row, "Cost")[t - start.delay]
                cost = cost_at(oracle.book, row, typed, self.normal[i, t] / sd[i, t])
                self.shaped[i, t], self.normal[i, t] = cost - start.cost.mean[t], 0
        self.windfall = periods.funds_sd[:, None] * rng.standard_normal((periods.count, TRIALS))

    def excess(self, plan):
        """The most by which a plan's chance of a breach is above a limit, in standard errors."""
        oracle, found = self.oracle, []
        levels = np.array([_level(plan, start) for start in oracle.starts])
        bearers = oracle.funding.bearers
        general = 1.0 - sum((each.covers for each in bearers.values()), 0 * levels)
        budgets = [(general, oracle.periods.reach, plan.slack, self.windfall)]
        budgets += [(b.covers, b.reach, plan.sources[name][0], 0) for name, b in bearers.items()]
        for borne, reach, slack, windfall in budgets:
            normal = reach @ (np.tensordot(levels * borne, self.normal, 1) - windfall)
            shaped = reach @ np.tensordot(levels * borne, self.shaped, 1)
            for t in np.flatnonzero(limited_periods(oracle)):
                over = self._as_distributed(normal[t]) + shaped[t] > slack[t] + 1e-6
                found.append((over.mean(), oracle.periods.rows[t]["Max overrun probability"]))
        for cap in _caps(oracle):
            counted = levels[:, None] * cap.counted
            errors = np.tensordot(counted, self.normal) + np.tensordot(counted, self.shaped)
            found.append(((levels @ cap.costs + errors > cap.cap + 1e-6).mean(), cap.chance))
        return max((seen - most) / np.sqrt(most * (1 - most) / TRIALS) for seen, most in found)

    def best(self, forced=None, allowed=-CLEARLY, above=-np.inf):
        """The most value added by a plan of whole projects whose excess is under ``allowed``."""
        oracle = self.oracle
        levels = np.vstack([0 * oracle.merit, combinations(oracle, forced or {})[1]])
        shares = np.zeros((len(levels), len(oracle.funding.payments)))
        value, margins, deviations = oracle.assess(levels, shares)
        value -= np.abs(deviations).sum(axis=1)
        for at in 1 + np.argsort(-value[1:]):
            if value[at] - value[0] <= above:
                break
            if margins[at].min() >= -1e-8:
                plan = oracle.valued(levels[at], shares[at])
                if self.excess(plan) < allowed:
                    return plan.value_added
        return -np.inf

    def _as_distributed(self, normal):
        """Costs with no range, and the funds, follow Slack distribution."""
        scores, sd = np.linspace(-6, 6, 121), normal.std() or 1
        shape = self.oracle.overruns.shape.upper_quantile(special.ndtr(-scores))
        return sd * np.interp(normal / sd, scores, shape)


def has_adjusted_margins(oracle):
    rows = [*oracle.projects, *records(oracle.book, "Covariance index")]
    ranged = any("High %" in row or "Estimate class" in row for row in rows)
    return ranged and bool(limited_periods(oracle).any() or _caps(oracle))


def limited_periods(oracle):
    return np.array(["Max overrun probability" in row for row in oracle.periods.rows])


def take_promised_margins(oracle, plan):
    """Set the oracle's margins to those of the promise. Without a plan, they are the largest."""
    needed = _largest(oracle.overruns.sds_needed)
    oracle.sources_need = [needed * limited_periods(oracle)] * len(oracle.sources_need)
    if plan:
        held = (_held(slack, sd) for slack, sd, _ in plan.sources.values())
        oracle.sources_need = [*map(np.minimum, oracle.sources_need, held)]
        needed = np.minimum(needed, _held(plan.slack, plan.slack_sd))
    oracle.overruns.sds_needed = needed * limited_periods(oracle)
    for cap in _caps(oracle):
        cap.sds_needed = _largest(cap.sds_needed)
        if plan:
            levels = np.array([_level(plan, start) for start in oracle.starts])
            held = _held(cap.cap - levels @ cap.costs, sd_of(levels, cap.covariance))
            cap.sds_needed = min(cap.sds_needed, held)


def _caps(oracle):
    return [rule for rule in oracle.rules if isinstance(rule, ConfidentMax)]


def _largest(z):
    """The longest tail is that of max(Z, 0), whose mean is 0.399 and whose SD is 0.584."""
    return np.maximum(z, (z - 0.399) / 0.584) + SAMPLING_ERROR


def _held(room, sd):
    return np.where(sd > 1e-6, np.maximum(room, 0) / np.maximum(sd, 1e-6), np.inf)


def _level(plan, start):
    return plan.levels.get(start.project, 0) * (plan.delays.get(start.project, 0) == start.delay)
