"""A seeded workbook while features are being added to it."""

import random

from tests.cells.book import table


class Draft:
    """Projects and periods that solve as they are. Each sheet is a list of dicts."""

    def __init__(self, seed, features, projects, periods):
        self.random = random.Random(seed)
        self.features = features
        self.labels = [str(2027 + t) for t in range(periods)]
        self.projects = [self._project(chr(ord("A") + i), i) for i in range(projects)]
        self.ids = [row["Project"] for row in self.projects]
        each = self.total("Cost") / periods
        self.periods = [
            {
                "Period": label,
                "Funds": self.number(0.45 * each, 0.8 * each),
                "Risk-free rate": self.share(0.02, 0.08),
            }
            for label in self.labels
        ]
        self.settings = {}
        self.sheets = {"Projects": self.projects, "Periods": self.periods}

    def _project(self, name, position):
        first = self.random.choice([0, *range(len(self.labels))])
        busy = self.labels[first : first + self.random.choice([1, 1, 2])]
        costs = {f"Cost {t}": self.number(20, 100) if t in busy else 0 for t in self.labels}
        size = sum(costs.values())
        return {
            "Project": name,
            "NPV": self.number(-0.05 * size, 0.6 * size),
            **costs,
            "Division": ["Water", "Power", "Roads"][position % 3],
            "Risk": self.number(1, 9),
        }

    def number(self, low, high):
        return round(self.random.uniform(low, high), 2)

    def share(self, low, high):
        return round(self.random.uniform(low, high), 4)

    def some(self, count, without=()):
        """That many projects, as far as there are enough with none of the columns ``without``."""
        rows = [row for row in self.projects if not any(name in row for name in without)]
        return self.random.sample(rows, min(count, len(rows)))

    def busy(self, row):
        """The positions of the periods in which a project has a cost."""
        return [t for t, label in enumerate(self.labels) if row[f"Cost {label}"]]

    def size(self, row):
        return sum(row[f"Cost {label}"] for label in self.labels)

    def total(self, stem):
        """The sum over all projects of a column, or of its columns by period."""
        names = [stem, *(f"{stem} {label}" for label in self.labels)]
        return sum(row.get(name, 0) for row in self.projects for name in names)

    def risky_throughout(self, row):
        """Whether a project has betas in every period, which leaves it no room to slip."""
        return any(
            risk["Project"] == row["Project"] and "Beta Steel" in risk and not risk["Period"]
            for risk in self.sheets.get("Covariance index", [])
        )

    def borrow_dearly(self):
        for row in self.periods[: len(self.labels)]:
            row.setdefault("Borrowing rate", self.share(0.2, 0.6))

    def add(self, sheet, *rows):
        self.sheets.setdefault(sheet, []).extend(rows)

    def rule(self, cells):
        self.add("Rules", {"Rule": f"Limit {len(self.sheets.get('Rules', [])) + 1}", **cells})

    def book(self):
        chosen = [{"Setting": name, "Value": value} for name, value in self.settings.items()]
        sheets = self.sheets | {"Settings": chosen}
        return {name: table(rows) for name, rows in sheets.items() if rows}
