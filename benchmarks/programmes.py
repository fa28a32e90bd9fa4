"""Seeded programmes of a utility or a city, named like ``delay-200x10``: projects by periods.

Yearly funds cover half of the requests, and lapse. Projects have lognormal sizes and returns, take
1 to 4 periods, and have cost SDs of 10 to 35% on one index. Each kind adds what ``KINDS`` lists.
Long delays are of up to half the periods. Round costs are in thousands and all have one return.
Alike projects are within a few percent in cost and in value.
"""

from typing import Any

import numpy as np

from xl_capbudget import Problem, from_arrays
from xl_capbudget.model.arrays import Floats

KINDS = {
    "lapse": (),
    "delay": ("delays",),
    "caps": ("caps",),
    "p80": ("overrun limit",),
    "all": ("delays", "caps", "overrun limit"),
    "crews": ("delays", "crews"),
    "sources": ("sources",),
    "sequences": ("delays", "sequences"),
    "long": ("delays", "long delays", "caps"),
    "long_riskless": ("delays", "long delays", "caps", "no risk"),
    "long_crews": ("delays", "long delays", "crews"),
    "long_sequences": ("delays", "long delays", "caps", "sequences"),
    "long_p80": ("delays", "long delays", "caps", "overrun limit"),
    "round": ("round costs", "no risk"),
    "alike": ("alike",),
}
NAMES = (
    *("lapse-60x5", "delay-30x6", "delay-60x8", "caps-200x8", "p80-200x8", "all-150x8"),
    *("lapse-300x10", "delay-200x10", "delay-1000x10", "all-1000x10"),
    *("crews-50x8", "crews-200x10", "sources-100x6", "sources-300x10"),
    *("sequences-60x8", "sequences-200x10"),
)
LONG_HORIZONS = (
    *("long-60x12", "long-120x20", "long-100x25", "long-500x20", "long-2000x20"),
    *("long_riskless-120x20", "long_riskless-500x20", "long_p80-120x20"),
    *("long_crews-120x20", "long_crews-500x20", "long_sequences-120x20", "long_sequences-500x20"),
    *("round-150x1", "alike-150x1"),
)
_DIVISIONS = ("Water", "Power", "Roads", "Sites")


def programme(name: str, seed: int) -> Problem:
    """The programme of this name and seed."""
    kind, size = name.split("-")
    extras = KINDS[kind]
    n, k = map(int, size.split("x"))
    rng = np.random.default_rng([seed, n, k, list(KINDS).index(kind)])
    cost = _costs(rng, n, k, last_start=k // 2 if "delays" in extras else k)
    if "round costs" in extras:
        cost = 1000 * np.ceil(cost / 10)
    if "alike" in extras:
        cost = np.round(1000 * rng.uniform(0.99, 1.01, (n, 1)) * (cost > 0))
    funds = float(
        np.round(cost.sum() / k / 2 + 333 * ("round costs" in extras or "alike" in extras))
    )
    projects: dict[str, Any] = {"Division": rng.choice(_DIVISIONS, n).tolist()}
    tables: dict[str, Any] = {"Projects": projects}
    if "delays" in extras:
        most_delay = k // 2 if "long delays" in extras else 2 + (k >= 10)
        projects |= {"Max delay": np.full(n, most_delay), "Delay loss": np.full(n, 0.02)}
    if "overrun limit" in extras:
        tables["Periods"] = {"Max overrun probability": np.full(k, 0.2)}
    if "caps" in extras:
        cap = {
            "Sum of": "Cost",
            "Period": "each",
            "For each": "Division",
            "Max": round(0.32 * funds),
        }
        tables["Rules"] = [{"Rule": "Cap", **cap}]
    if "crews" in extras:
        projects["Crews"] = crews = np.ceil(cost**0.7 * rng.lognormal(-3.5, 0.5, (n, 1)))
        most = round(0.45 * crews.sum() / k)
        tables["Rules"] = [{"Rule": "Crews", "Sum of": "Crews", "Period": "each", "Max": most}]
    if "sequences" in extras:
        projects["After"] = _predecessors(rng, cost)
    if "sources" in extras:
        tables["Funding"], funds = _sources(k, funds), round(0.7 * funds)
    margin = rng.lognormal(-1.45, 0.01 if "alike" in extras else 0.7, n)
    return from_arrays(
        cost,
        np.full(k, funds),
        npv=np.round(cost.sum(1) * (0.2 if "round costs" in extras else margin)),
        risk_free_rate=0.05,
        borrowing_rate=0.12,
        carry_forward=False,
        cost_sd=cost * rng.uniform(0.1, 0.35, (n, 1)) * ("no risk" not in extras),
        index_share=rng.uniform(0.2, 0.6, (n, 1)),
        tables=tables,
    )


def _costs(rng: np.random.Generator, n: int, k: int, last_start: int) -> Floats:
    since = np.arange(k) - rng.integers(last_start, size=(n, 1))
    spread = rng.uniform(0.2, 1, (n, k)) * ((since >= 0) & (since < rng.integers(1, 5, (n, 1))))
    return np.ceil(rng.lognormal(7.0, 1.0, (n, 1)) * spread / spread.sum(1, keepdims=True))


def _predecessors(rng: np.random.Generator, cost: Floats) -> dict[int, int]:
    """A fifth of the projects each follow one that ends about when they begin."""
    first, last = (cost > 0).argmax(1), cost.shape[1] - 1 - (cost[:, ::-1] > 0).argmax(1)
    after = {}
    for project in rng.permutation(len(cost))[: len(cost) // 5].tolist():
        earlier = np.flatnonzero((first < first[project]) & (last <= first[project]))
        if len(earlier):
            after[project + 1] = int(rng.choice(earlier)) + 1
    return after


def _sources(k: int, funds: float) -> list[dict[str, Any]]:
    """Three, each with a tenth of the money: a matching grant, a division's fund, and a bond."""
    terms: dict[str, dict[str, Any]] = {
        "Grant": {"Eligible": "Division = Roads", "Max share": 0.5, "Kind": "grant"},
        "Water fund": {"Eligible": "Division = Water"},
        "Bond": {"Eligible": "Division <> Sites", "Max share": 0.8, "Carry forward": "yes"},
    }
    return [
        {"Source": source, "Period": period + 1, "Funds": round(funds / 10), **own}
        for source, own in terms.items()
        for period in range(k)
    ]
