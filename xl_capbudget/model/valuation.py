"""From cash flows to contributions, period weights and prices (chapters IV and V, appendix C).

The horizon has ``T`` periods, at least as many as the budget. Cash flows fall at a period's end,
unless periods count from 0.
"""

from dataclasses import dataclass

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class WeightFit:
    """Period weights fitted to history (5.3), with one price and fitted price per observation."""

    weights: Floats
    intercept: float
    labels: tuple[str, ...]
    prices: Floats
    fitted: Floats

    @property
    def r_squared(self) -> float:
        """The share of the variance of the prices that the fit explains."""
        spread = float(np.var(self.prices))
        return 1 - float(np.var(self.prices - self.fitted)) / spread if spread else 1.0


@dataclass(frozen=True, eq=False)
class Valuation:
    """The firm's whole horizon, and the cash flows from which contributions were derived."""

    labels: tuple[str, ...]
    risk_free_rate: Floats
    """``(T,)``."""
    weight: Floats
    """``(T,)``. The first ``k`` are the budget's weights."""
    weight_source: str
    """Where the weights came from, in words: "discounting at the risk-free rate"."""
    has_flows: Bools
    """``(m,)``: whether the contribution comes from the cash flows. If not, they are 0."""
    cash_flow: Floats
    """``(m, T)``, expected."""
    market_covariance: Floats
    """``(m, T)``."""
    price_of_risk: float = 0.0
    fit: WeightFit | None = None
    flows_at_start: bool = False
    """Whether periods count from 0, so that a cash flow falls at the start of its period."""

    @property
    def to_period_end(self) -> Floats:
        """``(T,)``: what a unit of cash flow has grown to by the end of its period."""
        return 1 + self.risk_free_rate * self.flows_at_start

    @property
    def certain_flow(self) -> Floats:
        """``(m, T)`` certainty equivalents."""
        return certainty_equivalent(self.cash_flow, self.market_covariance, self.price_of_risk)

    @property
    def contribution(self) -> Floats:
        """``(m,)``: ``a_i``, the weighted sum of the certainty equivalents (C-4)."""
        return self.certain_flow @ (self.weight * self.to_period_end)


def certainty_equivalent(expected: Floats, market_covariance: Floats, price: float) -> Floats:
    """``e - lambda cov(e, Rm)``, where ``lambda`` is the price of risk."""
    return expected - price * market_covariance


def price_of_risk(market_return: float, risk_free_rate: float, market_sd: float) -> float:
    """``lambda = (E Rm - Rf) / var(Rm)``."""
    return (market_return - risk_free_rate) / market_sd**2


def discount_weights(risk_free_rate: Floats) -> Floats:
    """``b_t = 1 / product over l <= t of (1 + Rf_l)``, which gives Stapleton's price (4.11)."""
    return 1 / np.cumprod(1 + risk_free_rate)


def investor_weights(beta: Floats, payout_ratio: float, risk_free_rate: float) -> Floats:
    """The weights of the investor model (C-2).

        b_t = (beta_t - alpha Rf (sum of beta - 1) / (1 + Rf)^t) / (1 + Rf)

    ``beta_t`` is what investors pay for a unit of cash retained in period t, and ``alpha`` is the
    share of cash flows paid out.
    """
    discount = discount_weights(np.full(len(beta), risk_free_rate))
    dividends = payout_ratio * risk_free_rate * (beta.sum() - 1) * discount
    return (beta - dividends) / (1 + risk_free_rate)


def price_path(certain_flow: Floats, risk_free_rate: Floats) -> Floats:
    """The equilibrium price at the start of each period, ``P_0`` to ``P_(T-1)`` (4.10)."""
    discount = discount_weights(risk_free_rate)
    still_to_come = np.cumsum((certain_flow * discount)[::-1])[::-1]
    return still_to_come / (discount * (1 + risk_free_rate))


def price_path_weights(price_weight: Floats, risk_free_rate: Floats) -> Floats:
    """The weights under which the objective is ``price_weight . price_path`` (cases 1 to 5)."""
    discount = discount_weights(risk_free_rate)
    return discount * np.cumsum(price_weight / (discount * (1 + risk_free_rate)))


def fit_weights(labels: tuple[str, ...], prices: Floats, certain_flows: Floats) -> WeightFit:
    """Least squares for ``P = b_0 + sum of b_t y_t`` under ``b_t >= b_(t+1) >= 0`` (5.3).

    ``certain_flows`` has one row ``y`` of ``T`` certainty equivalents for each price. The steps
    ``b_t - b_(t+1)`` are the unknowns, which turns the constraints into plain non-negativity.
    """
    from scipy.optimize import nnls

    running = np.cumsum(certain_flows - certain_flows.mean(0), axis=1)
    scale = np.abs(running).max() or 1.0
    steps, _ = nnls(running / scale, (prices - prices.mean()) / scale)
    weights = np.cumsum(steps[::-1])[::-1]
    intercept = float(prices.mean() - certain_flows.mean(0) @ weights)
    return WeightFit(weights, intercept, labels, prices, intercept + certain_flows @ weights)
