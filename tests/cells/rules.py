"""The Rules sheet, as margins that are at least 0 in a plan that meets them."""

import operator
import re
from dataclasses import dataclass

import numpy as np
from scipy import special

from tests.cells.book import listed, records
from tests.cells.periods import moved

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def rule_margins(book, starts, periods, covariance):
    """Functions of the starts' levels, and of those levels with many units counted as one."""
    for rule in records(book, "Rules"):
        column, when = summed(rule, periods)
        for covered in _groups(rule, starts):
            for span in _spans(when, periods):
                amounts = np.array([_amount(start, column, span, periods) for start in starts])
                yield from _margins(rule, amounts, covered, span, covariance)


def summed(rule, periods):
    """The column that a rule adds up, without its period, and that period."""
    column = rule.get("Sum of", rule.get("Average of"))
    stem, _, label = (column or "").partition(" ")
    return (stem, label) if label in periods.labels else (column, rule.get("Period"))


def covers(rule, row):
    named = "Projects" not in rule or row["Project"] in listed(rule["Projects"])
    return named and meets(row, rule.get("Where"))


def meets(row, where):
    return all(_holds(row, condition) for condition in listed(where, " and "))


def _holds(row, condition):
    column, sign, wanted = re.fullmatch(r"(.+?) (=|<>|<=|>=|<|>) (.+)", condition).groups()
    if sign in ORDERS:
        return ORDERS[sign](row[column], float(wanted))
    return (str(row.get(column)) in listed(wanted)) == (sign == "=")


def _groups(rule, starts):
    covered = np.array([covers(rule, start.row) for start in starts])
    if "For each" not in rule:
        return [covered]
    values = [start.row.get(rule["For each"]) for start in starts]
    found = {value for value, inside in zip(values, covered, strict=True) if inside} - {None}
    return [covered & [value == one for value in values] for one in sorted(found)]


def _spans(when, periods):
    """For each limit that a rule makes, 1 in the periods that it adds up."""
    if when is None:
        return [np.ones(periods.count)]
    each = np.eye(periods.count)
    return each if when == "each" else [each[periods.labels.index(when)]]


def _amount(start, column, span, periods):
    worked_out = {None: 1.0, "Cost": start.cost.mean @ span, **start.listed}
    if column in worked_out:
        return worked_out[column]
    return start.row.get(column, moved(periods.across(start.row, column), start.delay) @ span)


def _margins(rule, amounts, covered, span, covariance):
    def margin(weights, constant=0.0):
        per_unit = "Sum of" in rule
        return lambda levels, present: (levels if per_unit else present) @ weights + constant

    own = amounts * covered
    for name, sign in (("Min", 1), ("Max", -1)):
        if f"{name} share" in rule:
            yield margin(sign * (own - rule[f"{name} share"] * amounts))
        if name not in rule:
            continue
        if "Average of" in rule:
            yield margin(sign * (own - rule[name] * covered))
        elif name == "Max" and "Confidence" in rule:
            matrix = np.einsum("itju,t,u->ij", covariance, span, span) * np.outer(covered, covered)
            sure, counted = rule["Confidence"], np.outer(covered, span)
            yield ConfidentMax(rule["Max"], own, matrix, special.ndtri(sure), counted, 1 - sure)
        else:
            yield margin(sign * own, -sign * rule[name])


@dataclass
class ConfidentMax:
    cap: float
    costs: np.ndarray
    covariance: np.ndarray
    sds_needed: float
    counted: np.ndarray  # by start and period
    chance: float  # of a breach, at most

    def __call__(self, levels, _):
        return self.cap - levels @ self.costs - self.sds_needed * sd_of(levels, self.covariance)


def sd_of(levels, covariance, more=0.0):
    return np.sqrt(np.maximum(((levels @ covariance) * levels).sum(axis=-1) + more, 0))
