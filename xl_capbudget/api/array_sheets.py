"""A problem from arrays, laid out as the input sheets that give the same problem."""

from collections.abc import Mapping, Sequence

import numpy as np

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.inputs import Inputs
from xl_capbudget.sheets import schema
from xl_capbudget.sheets.grid import Grid, Value


def array_sheets(inputs: Inputs, covariance: Mapping[int, Floats]) -> list[Grid]:
    """The sheets of a problem that ``from_arrays`` made, with the matrices that it was given."""
    carry_forward = "yes" if inputs.periods.carry_forward else "no"
    settings: dict[str, Sequence[Value]] = {
        "Setting": ["Carry forward", "Format version"],
        "Value": [carry_forward, schema.FORMAT_VERSION],
    }
    sheets = [_projects(inputs), _periods(inputs), _grid(schema.SETTINGS.name, settings)]
    if covariance:
        return [*sheets, _matrices(inputs, covariance)]
    return sheets + (_index_model(inputs) if inputs.risk.variance.any() else [])


def _grid(name: str, columns: Mapping[str, Sequence[Value]]) -> Grid:
    return Grid(name, [tuple(columns), *zip(*columns.values(), strict=True)])


def _projects(inputs: Inputs) -> Grid:
    projects = inputs.projects
    groups: list[list[str]] = [[] for _ in projects.ids]
    requires: list[list[str]] = [[] for _ in projects.ids]
    for group, members in projects.groups.items():
        for member in members:
            groups[member].append(group)
    for project, prerequisite in projects.requires:
        requires[project].append(projects.ids[prerequisite])
    decisions = np.select([projects.must, projects.never], ["must", "never"], "")
    costs = zip(inputs.periods.labels, inputs.cost.T.tolist(), strict=True)
    columns = {
        "Project": projects.ids,
        "Contribution": inputs.contribution.tolist(),
        **{f"Cost {label}": amounts for label, amounts in costs},
        "Decision": [decision or None for decision in decisions.tolist()],
        "Divisible": ["yes" if divisible else None for divisible in projects.divisible],
        "Exclusive group": [", ".join(names) or None for names in groups],
        "Requires": [", ".join(ids) or None for ids in requires],
    }
    return _grid(schema.PROJECTS.name, columns)


def _periods(inputs: Inputs) -> Grid:
    periods = inputs.periods
    columns = {
        "Period": periods.labels,
        "Funds": periods.funds.tolist(),
        "Risk-free rate": periods.risk_free_rate.tolist(),
        "Borrowing rate": periods.borrowing_rate.tolist(),
        "Weight": periods.weight.tolist(),
    }
    return _grid(schema.PERIODS.name, columns)


def _matrices(inputs: Inputs, covariance: Mapping[int, Floats]) -> Grid:
    ids, labels = inputs.projects.ids, inputs.periods.labels
    rows = [
        (labels[period], project, *row)
        for period, matrix in covariance.items()
        for project, row in zip(ids, matrix.tolist(), strict=True)
    ]
    return Grid(schema.COVARIANCE.name, [("Period", "Project", *ids), *rows])


def _index_model(inputs: Inputs) -> list[Grid]:
    """Each loading is a beta on an index whose SD is 1."""
    risk = inputs.risk
    projects, periods = risky = np.nonzero(risk.variance)
    indices = [f"Index {number + 1}" for number in range(risk.loadings.shape[2])]
    betas = zip(indices, risk.loadings[risky].T.tolist(), strict=True)
    columns = {
        "Project": [inputs.projects.ids[project] for project in projects],
        "Period": [inputs.periods.labels[period] for period in periods],
        **{f"Beta {index}": amounts for index, amounts in betas},
        "Residual SD" if indices else "Cost SD": np.sqrt(risk.residual_variance[risky]).tolist(),
    }
    sheets = [_grid(schema.COVARIANCE_INDEX.name, columns)]
    if indices:
        sheets.append(_grid(schema.INDICES.name, {"Index": indices, "SD": [1] * len(indices)}))
    return sheets
