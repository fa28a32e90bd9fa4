"""The chance and the cost of borrowing, given each period's expected slack and its SD."""

import numpy as np
from scipy import special

from tests.cells.book import records, settings


class Normal:
    """Each shape describes an error in spend, E, with a mean of 0 and an SD of 1."""

    def tail(self, u):
        """The chance that E is above u."""
        return special.ndtr(-u)

    def beyond(self, u):
        """The integral of E over its outcomes above u."""
        return np.exp(-u * u / 2) / np.sqrt(2 * np.pi)

    def upper_quantile(self, chance):
        return -special.ndtri(chance)


class Student:
    def __init__(self, freedom):
        self.freedom = freedom
        self.scale = np.sqrt((freedom - 2) / freedom)

    def tail(self, u):
        return special.stdtr(self.freedom, -u / self.scale)

    def beyond(self, u):
        n, t = self.freedom, u / self.scale
        density = (1 + t * t / n) ** (-(n + 1) / 2) / (np.sqrt(n) * special.beta(0.5, n / 2))
        return self.scale * density * (n + t * t) / (n - 1)

    def upper_quantile(self, chance):
        return -special.stdtrit(self.freedom, chance) * self.scale


class Gamma:
    def __init__(self, skewness):
        self.shape = 4 / skewness**2

    def tail(self, u, more=0):
        return special.gammaincc(self.shape + more, np.maximum(self.shape + u * self.shape**0.5, 0))

    def beyond(self, u):
        return self.shape**0.5 * (self.tail(u, more=1) - self.tail(u))

    def upper_quantile(self, chance):
        return (special.gammainccinv(self.shape, chance) - self.shape) / self.shape**0.5


class Overruns:
    def __init__(self, book, periods):
        chosen = settings(book)
        self.shape = {
            "normal": Normal(),
            "heavy-tailed": Student(chosen.get("Degrees of freedom", 5)),
            "skewed": Gamma(chosen.get("Skewness", 1)),
        }[chosen.get("Slack distribution", "normal")]
        self.whole_balance = chosen.get("Tier pricing") == "whole balance"
        limits = [row.get("Max overrun probability") for row in periods.rows]
        self.sds_needed = np.array([self.shape.upper_quantile(p) if p else 0 for p in limits])

        steps = []
        tiers = records(book, "Borrowing tiers")
        for t, row in enumerate(periods.rows):
            rates = {0: row.get("Borrowing rate", periods.risk_free[t])}
            for when in (None, row["Period"]):
                rates |= {
                    tier["Above"]: tier["Rate"] for tier in tiers if tier.get("Period") == when
                }
            below = periods.risk_free[t]
            for above, rate in sorted(rates.items()):
                steps.append((t, above, periods.weights[t] * (rate - below)))
                below = rate
        self.period, self.above, self.step = map(np.array, zip(*steps, strict=True))

    def chance_and_shortfall(self, slack, sd):
        u = slack / np.where(sd > 0, sd, 1)
        chance = np.where(sd > 0, self.shape.tail(u), slack < -1e-6)
        return chance, sd * self.shape.beyond(u) - slack * chance

    def cost(self, slack, sd, premium):
        """What borrowing takes off each plan. ``premium`` is the slack's market premium."""
        t = self.period
        chance, shortfall = self.chance_and_shortfall(slack[:, t] + self.above, sd[:, t])
        return (shortfall + chance * (self.whole_balance * self.above + premium[:, t])) @ self.step
