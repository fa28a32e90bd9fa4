from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

from tests.oracle import random_problem
from xl_capbudget.model.risk import CostRisk, SlackRisk


@pytest.mark.parametrize("carry_forward", [True, False])
@pytest.mark.parametrize(("persistent", "whole"), [(True, True), (True, False), (False, False)])
@pytest.mark.parametrize("explicit", [True, False])
def test_the_factor_form_matches_the_full_matrix(carry_forward, persistent, whole, explicit):
    rng = np.random.default_rng(5)
    n, k = 5, 3
    exposure, residual = rng.normal(size=(n, k, 3)), rng.random((n, k))
    correlation = np.array([[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]])
    own = np.cov(rng.normal(size=(n, 3)))
    covariance = {1: own} if explicit else {}
    risk = CostRisk.from_indices(
        exposure, correlation, residual, covariance=covariance, persistent=persistent
    )
    risk = replace(risk, whole_project=whole)
    periods = replace(random_problem(0, ["funds_sd"]).periods, carry_forward=carry_forward)
    periods = replace(periods, funds_sd=rng.random(k))

    # The covariance of all n k costs, period by period.
    stacked = np.vstack([exposure[:, t] for t in range(k)])
    across = np.ones((k, k)) if persistent else np.eye(k)
    full = stacked @ correlation @ stacked.T * np.kron(across, np.ones((n, n)))
    own_sd = np.sqrt(residual.T.ravel())
    full += np.outer(own_sd, own_sd) * np.kron(across if whole else np.eye(k), np.eye(n))
    if explicit:
        full[n : 2 * n] = full[:, n : 2 * n] = 0
        full += block_diag(0 * own, own, 0 * own)

    x = rng.random(n)
    counted = np.tri(k) if carry_forward else np.eye(k)
    spends = np.kron(counted, x)
    variance = np.diag(spends @ full @ spends.T) + counted @ periods.funds_sd**2
    slack = SlackRisk.of(risk, periods)
    assert x @ slack.covariance(x) + slack.funds_variance == pytest.approx(variance)
    assert risk.variance.T.ravel() == pytest.approx(np.diag(full))
    for summed in (np.array([0, 1, 1], bool), np.zeros(k, bool), rng.random((n, k)) < 0.6):
        loadings, own_variance = risk.of_sum(summed)
        spend = (x[:, None] * summed).T.ravel()
        stated = ((x @ loadings) ** 2).sum() + x**2 @ own_variance
        assert stated == pytest.approx(spend @ full @ spend)


def test_the_market_premium_of_a_cost_is_its_exposure_times_that_of_its_indices():
    exposure, premium = np.random.default_rng(1).normal(size=(4, 2, 2)), np.array([0.2, 0.05])
    correlation = np.array([[1, 0.6], [0.6, 1]])
    risk = CostRisk.from_indices(exposure, correlation, np.zeros((4, 2)), market_premium=premium)
    assert risk.loadings @ risk.market_premium == pytest.approx(exposure @ premium)
