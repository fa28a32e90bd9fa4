"""The best plan, by enumeration.

Every combination of whole decisions and starts is listed. Each leaves a box of divisible levels,
and the payments of any funding sources. The boxes are bounded all at once, and those that could
hold the best plan go to SLSQP. The bounds assume concavity, which tiers on the whole balance and
market-linked costs only nearly have; whole projects need no such assumption.
"""

import itertools

import numpy as np
from scipy.optimize import minimize

from tests.cells.book import listed
from tests.cells.oracle import allowed_levels

TOLERANCE = 1e-8  # by which a plan may miss a requirement


def best_plan(oracle, forced=None):
    """The best plan, or None if there is none.

    ``forced`` maps ids to "out", "in" (at any level above 0) or "full" (at 1 or more).
    """
    low, high = combinations(oracle, forced or {})
    if not len(low):
        return None
    best = None
    for bound, combination, guess in _promising(oracle, low, high):
        if best and bound <= best[0] + 1e-9:
            break
        plan = oracle.valued(*_polished(oracle, low[combination], high[combination], guess))
        value = plan.value_added + _nothing(oracle)
        if plan.margin >= -TOLERANCE and (not best or value > best[0]):
            best = value, plan
    return best and best[1]


def _nothing(oracle):
    return _assessed(oracle, np.zeros((1, len(oracle.starts))))[0][0]


def _assessed(oracle, levels):
    """Values and margins that no payments could improve on; exact without funding sources."""
    shares = oracle.funding.more_than_possible(levels)
    value, margins, deviations = oracle.assess(levels, shares, drawn=0 * shares)
    return value - np.abs(deviations).sum(axis=1), margins


def combinations(oracle, forced):
    """The lowest and highest level of each start, with a row for each combination."""
    unit = np.eye(len(oracle.starts))
    boxes = np.zeros((1, 2, len(unit)))
    for row in oracle.projects:
        how = forced.get(row["Project"])
        own = [i for i, start in enumerate(oracle.starts) if start.project == row["Project"]]
        choices = []
        for low, high in allowed_levels(row):
            if high == 0 and how in (None, "out"):
                choices.append(np.zeros((2, len(unit))))
            elif high > 0 and how != "out":
                least = max(low, 1) if how == "full" else low
                choices += [np.outer([least, high], unit[i]) for i in own]
        boxes = (boxes[:, None] + np.reshape(choices, (-1, 2, len(unit)))).reshape(-1, 2, len(unit))
    ids = [row["Project"] for row in oracle.projects]
    for one, row in enumerate(oracle.projects):
        for other in listed(row.get("Excludes")):
            chosen = boxes[:, 1] @ oracle.owner > 0
            boxes = boxes[~(chosen[:, one] & chosen[:, ids.index(other)])]
    return boxes[:, 0], boxes[:, 1]


def _promising(oracle, low, high):
    """A bound, a combination and levels to begin from, highest bound first.

    In a box, a concave function is at most twice its value at the centre less its least value at
    a corner. Boxes that this rules out are dropped, and the rest are halved a few times.
    """
    free = [own for own in oracle.owner.T if ((high - low) @ own).any()]
    corners = [sum(picked, 0 * low[0]) for picked in itertools.product(*((0, o) for o in free))]
    points = np.array([0.5 + 0 * low[0], *corners])[:, None]
    combination = np.arange(len(low))
    reached = -np.inf
    for own in [*free * 3, None]:
        levels = low + points * (high - low)
        value, margins = _assessed(oracle, levels.reshape(-1, low.shape[1]))
        value, margins = value.reshape(len(points), -1), margins.reshape(*levels.shape[:2], -1)
        if not oracle.funding.payments:
            reached = value[margins.min(axis=2) >= -TOLERANCE].max(initial=reached)
        bound = 2 * value[0] - value[1:].min(axis=0)
        possible = (2 * margins[0] - margins[1:].min(axis=0)).min(axis=1) >= -TOLERANCE
        kept = possible & (bound >= reached - 1e-9)
        low, high, combination, bound = low[kept], high[kept], combination[kept], bound[kept]
        if own is None or not kept.any():
            break
        half = (high - low) * own / 2
        wide = half.any(axis=1)
        low, high = np.vstack([low, (low + half)[wide]]), np.vstack([high - half, high[wide]])
        combination = np.append(combination, combination[wide])
    order = np.argsort(-bound, kind="stable")
    firsts = order[np.sort(np.unique(combination[order], return_index=True)[1])]
    return [(bound[i], combination[i], (low[i] + high[i]) / 2) for i in firsts]


def _polished(oracle, low, high, guess):
    """The best levels and shares of one combination."""
    funding, count = oracle.funding, len(low)
    whole = np.append(guess, 0 * funding.ceiling)
    low = np.append(low, 0 * funding.ceiling)
    high = np.append(high, high[funding.start] * funding.ceiling)
    free = low < high

    def figures(points):
        plans = np.tile(whole, (len(points), 1))
        plans[:, free] = points
        levels, shares = plans[:, :count], plans[:, count:]
        value, margins, deviations = oracle.assess(levels, shares)
        return value, np.hstack([margins, funding.margins(levels, shares)]), deviations

    if free.any():
        whole[free] = _maximised(figures, whole[free], low[free], high[free])
    return whole[:count], whole[count:]


def _maximised(figures, guess, low, high):
    """SLSQP, with a further variable above each deviation's size so that all is smooth."""
    count, known = len(guess), {}

    def table(points):
        value, margins, deviations = figures(points[:, :count])
        sizes = points[:, count:] * 100
        loss = sizes.sum(axis=1) - value
        return (
            np.column_stack([loss, margins + 1e-10, sizes - deviations, sizes + deviations]) / 100
        )

    def at(point):
        """The table's row at a point, and its slopes by central differences within the box."""
        point = np.clip(point, low, high)
        if point.tobytes() not in known:
            steps = 1e-6 * np.eye(len(point))
            up, down = np.minimum(point + steps, high), np.maximum(point - steps, low)
            rows = table(np.vstack([point, up, down]))
            above, below = np.split(rows[1:], 2)
            known[point.tobytes()] = rows[0], (above - below).T / np.diag(up - down)
        return known[point.tobytes()]

    sizes = np.abs(figures(guess[None])[2][0]) / 100
    low, high = np.append(low, 0 * sizes), np.append(high, sizes + 1e5)
    begin = np.append(guess, sizes)
    steepest = max(1, *np.abs(at(begin)[1][0]))
    found = minimize(
        lambda v: at(v)[0][0] / steepest,
        begin,
        jac=lambda v: at(v)[1][0] / steepest,
        method="SLSQP",
        bounds=list(zip(low, high, strict=True)),
        constraints={"type": "ineq", "fun": lambda v: at(v)[0][1:], "jac": lambda v: at(v)[1][1:]},
        options={"ftol": 1e-13, "maxiter": 100},
    )
    return np.clip(found.x, low, high)[:count]
