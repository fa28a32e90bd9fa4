"""The 17 problems of Mount-Campbell's appendix D, with the results of table D-4.

Type 2 has the covariance printed in appendix E. That of types 1 and 3 was never printed: their SDs
here were fitted to the printed slack SDs, so matching those proves nothing. For them the selections
and the objectives are the check.
"""

import json
from pathlib import Path

import numpy as np

from xl_capbudget.model.inputs import Inputs, Settings
from xl_capbudget.model.periods import Periods
from xl_capbudget.model.problem import Problem
from xl_capbudget.model.projects import Projects
from xl_capbudget.model.risk import CostRisk

_DATA = json.loads((Path(__file__).parent / "data" / "dissertation.json").read_text())
FACTS = {name: _DATA.get(facts.get("like"), {}) | facts for name, facts in _DATA.items()}


def problem(name):
    """One of the problems, "1a" to "3f"."""
    facts = FACTS[name]
    cost = np.array(facts["cost"], float).T
    n, k = cost.shape
    no = np.zeros(n, bool)
    projects = Projects(
        tuple(str(i + 1) for i in range(n)),
        ("",) * n,
        must=no,
        never=no,
        divisible=no,
        groups={group: tuple(i - 1 for i in ids) for group, ids in facts["groups"].items()},
        requires=tuple((i - 1, j - 1) for i, j in facts["requires"]),
    )
    periods = Periods(
        tuple(str(t + 1) for t in range(k)),
        funds=np.array(facts["funds"], float),
        risk_free_rate=np.full(k, facts["risk_free_rate"]),
        borrowing_rate=np.full(k, facts["borrowing_rate"]),
        weight=np.array(facts["weight"]),
        funds_sd=np.zeros(k),
        max_overrun_probability=np.full(k, np.nan),
        payback_floor=np.full(k, np.nan),
    )
    contribution = np.array(facts["contribution"], float)
    settings = Settings(weight_total=facts["weight_total"])
    risk = _risk(facts, n, k)
    return Problem(Inputs(projects, periods, contribution, cost, risk, settings=settings))


def _risk(facts, n, k):
    half_variance = np.array(facts.get("fitted_sd", np.zeros((k, n)))).T ** 2 / 2
    covariance = {}
    for period, triangle in enumerate(facts.get("covariance", ())):
        lower = np.array([row + [0] * (n - len(row)) for row in triangle], float)
        covariance[period] = lower + np.tril(lower, -1).T
    exposure = np.sqrt(half_variance)[:, :, None]
    return CostRisk.from_indices(exposure, np.eye(1), half_variance, covariance=covariance)
