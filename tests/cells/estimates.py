"""What is known of each project's cost if it starts on time: its mean, and how it errs."""

from dataclasses import dataclass

import numpy as np

from tests.cells.book import records, settings

P90 = 1.28155
CLASSES = {5: (-0.5, 1.0), 4: (-0.3, 0.5), 3: (-0.2, 0.3), 2: (-0.15, 0.2), 1: (-0.1, 0.15)}


@dataclass(frozen=True)
class Estimate:
    mean: np.ndarray  # by period
    loadings: np.ndarray  # by period and index, for a move of one SD
    residual: np.ndarray  # its SD, by period


def index_names(book):
    sheets = ("Indices", "Covariance index", "Projects")
    named = [row["Index"] for sheet in sheets for row in records(book, sheet) if "Index" in row]
    return list(dict.fromkeys(named))


def has_range(row):
    return any(name in row for name in ("Low %", "High %", "Estimate class"))


def statement(book, project, label):
    """A project's cells over its row's. A range takes the place of the row's spread alone."""
    stated = {(row["Project"], row.get("Period")): row for row in records(book, "Covariance index")}
    keys = [(who, when) for who in (project["Project"], "*") for when in (label, None)]
    row = next((stated[key] for key in keys if key in stated), {})
    if has_range(project):
        row = {name: row[name] for name in ("Index", "Index share", "Uplift %") if name in row}
    return row | project


def estimate(book, project, periods):
    names = index_names(book)
    mean = periods.across(project, "Cost")
    loadings, residual = np.zeros((periods.count, len(names))), np.zeros(periods.count)
    for t, label in enumerate(periods.labels):
        row = statement(book, project, label)
        uplift = 1 + uplift_of(book, row) if mean[t] >= 0 else 1.0
        shift, sd = _error(row, mean[t])
        share = row.get("Index share", 0.0)
        for j, name in enumerate(names):
            if f"Beta {name}" in row:
                loadings[t, j] = row[f"Beta {name}"] * _index_sd(book, name) * uplift
            elif row.get("Index") == name:
                loadings[t, j] = sd * np.sqrt(share) * uplift
        residual[t] = row.get("Residual SD", sd * np.sqrt(1 - share)) * uplift
        mean[t] = (mean[t] + shift) * uplift
    return Estimate(mean, loadings, residual)


def two_piece(below, above):
    """The mean and SD of an error whose median is 0, P10 ``below`` and P90 ``above``."""
    a, b = -below / P90, above / P90
    mean = (b - a) / np.sqrt(2 * np.pi)
    return mean, np.sqrt((a * a + b * b) / 2 - mean**2)


def _error(row, cost):
    """The mean and SD, in money, of the error in one period's typed cost."""
    if "Cost SD %" in row:
        return 0.0, row["Cost SD %"] * abs(cost)
    if "Cost SD" in row:
        return 0.0, row["Cost SD"] if cost or "Period" in row else 0.0
    low, high = CLASSES.get(row.get("Estimate class"), (row.get("Low %", 0), row.get("High %", 0)))
    if row.get("Range") == "min-max":
        mean = (low + high) / 6
        sd = np.sqrt((mean - low) * (high - mean) / 7)
    else:
        mean, sd = two_piece(low, high)
    return mean * max(cost, 0), sd * max(cost, 0)


def _overruns(book, index):
    past = [row for row in records(book, "Cost history") if row["Index"] == index]
    return [row["Actual cost"] / row["Estimated cost"] - 1 for row in past]


def uplift_of(book, row):
    if "Uplift %" in row or settings(book).get("Apply history bias") != "yes":
        return row.get("Uplift %", 0.0)
    return np.mean(_overruns(book, row.get("Index")) or [0.0])


def _index_sd(book, index):
    row = next(row for row in records(book, "Indices") if row["Index"] == index)
    return row["SD"] if "SD" in row else np.std(_overruns(book, index), ddof=1)
