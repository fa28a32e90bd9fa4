"""A plan's outcomes, drawn from the cells one project and one period at a time."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from tests.cells.book import records, settings
from tests.cells.estimates import CLASSES, P90, index_names, statement, uplift_of
from tests.cells.risk import symmetric


@dataclass(frozen=True)
class Trials:
    base: np.ndarray  # by period
    cost: np.ndarray  # by trial and period
    slack: np.ndarray
    value: np.ndarray  # by trial
    by_project: dict  # each one's part of cost


def simulate(oracle, levels, delays, trials=60_000):
    """For a workbook with ranges and SD %, typed NPVs, certain funds and one borrowing rate."""
    book, periods, chosen = oracle.book, oracle.periods, settings(oracle.book)
    rng, names = np.random.default_rng(7), index_names(book)
    whole = chosen.get("Cost errors") != "by period"
    correlation = symmetric(records(book, "Indices"), "Index", names) if names else np.eye(1)
    np.fill_diagonal(correlation, 1)
    moves = rng.multivariate_normal(0 * correlation[0], correlation, (periods.count, trials))
    if whole or chosen.get("Persistent indices") == "yes":
        moves[:] = moves[0]
    economy = rng.standard_normal(trials)

    base, cost, value = np.zeros(periods.count), np.zeros((trials, periods.count)), 0
    by_project = {project: np.zeros_like(cost) for project in levels}
    for project in (row for row in oracle.projects if row["Project"] in levels):
        level, delay = levels[project["Project"]], delays.get(project["Project"], 0)
        typed, own = periods.across(project, "Cost"), rng.standard_normal((periods.count, trials))
        for t in np.flatnonzero(typed):
            row = statement(book, project, periods.labels[t])
            share = row.get("Index share", 0)
            score = np.sqrt(1 - share) * own[0 if whole else t]
            if share:
                score += np.sqrt(share) * moves[t + delay, :, names.index(row["Index"])]
            base[t + delay] += level * typed[t]
            by_project[project["Project"]][:, t + delay] = level * cost_at(
                book, row, typed[t], score
            )
        cost += by_project[project["Project"]]
        together = chosen.get("Value correlation", 0)
        score = np.sqrt(together) * economy + np.sqrt(1 - together) * rng.standard_normal(trials)
        npv = project["NPV"]
        npv += _two_piece(
            project.get("NPV low", npv) - npv, project.get("NPV high", npv) - npv, score
        )
        earned = (npv + periods.worth @ typed) * (
            rng.random(trials) < project.get("Success chance", 1)
        )
        kept = (1 - project.get("Delay loss", 0)) ** delay
        value += level * earned * kept * periods.weights[delay] / periods.weights[0]

    slack = (periods.funds - cost) @ periods.reach.T
    dearer = periods.weights[: periods.count] * (
        periods.column("Borrowing rate") - periods.risk_free
    )
    value = value - cost @ periods.worth + np.minimum(slack, 0) @ dearer
    return Trials(base, cost, slack, value, by_project)


def cost_at(book, row, typed, score):
    low, high = CLASSES.get(row.get("Estimate class"), (row.get("Low %"), row.get("High %")))
    if low is None:
        error = row.get("Cost SD %", 0) * score * np.sign(typed)
    elif typed < 0:
        error = 0
    elif row.get("Range") == "min-max":
        mode, grid = -low / (high - low), np.linspace(-6, 6, 601)
        pert = stats.beta(1 + 4 * mode, 1 + 4 * (1 - mode), low, high - low)
        error = np.interp(score, grid, pert.ppf(stats.norm.cdf(grid)))
    else:
        error = _two_piece(low, high, score)
    return typed * (1 + error) * (1 + uplift_of(book, row) if typed > 0 else 1)


def _two_piece(low, high, score):
    return np.where(score < 0, -low, high) * score / P90
