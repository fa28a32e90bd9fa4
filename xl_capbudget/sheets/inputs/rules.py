"""The Rules sheet."""

import operator
import re
from contextlib import suppress
from functools import lru_cache

import numpy as np

from xl_capbudget.model.arrays import Bools, Floats, Ints
from xl_capbudget.model.limits.rules import Derived, Rule
from xl_capbudget.sheets import schema
from xl_capbudget.sheets.grid import Value
from xl_capbudget.sheets.inputs.periods import Horizon
from xl_capbudget.sheets.tables import cells
from xl_capbudget.sheets.tables.cells import CellError, quoted
from xl_capbudget.sheets.tables.column import Column
from xl_capbudget.sheets.tables.fields import Kind
from xl_capbudget.sheets.tables.header import after_stem, field_named
from xl_capbudget.sheets.tables.labels import Labels, loose
from xl_capbudget.sheets.tables.names import did_you_mean, key, split_units
from xl_capbudget.sheets.tables.table import Table, read_table

_CONDITION = re.compile(r"(.+?) ?(<=|>=|<>|!=|==|[=<>≤≥≠]) ?(.*)")
_SPELT = {"==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">="}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_TERMS = 20_000_000


def read_rules(projects: Table, ids: Labels, horizon: Horizon) -> tuple[Rule, ...]:
    """The rules that limit anything."""
    table = read_table(projects.book, schema.RULES)
    if table is None:
        return ()
    lowest, highest = table["Min"].limits(-np.inf), table["Max"].limits(np.inf)
    table["Min"].fault(lowest > highest, "Min is above Max, so no plan can meet it. Swap them.")
    idle = ~table["Min"].given & ~table["Max"].given
    table.first.warn(idle, "This rule has no effect: it has neither a Min nor a Max.")
    for name in ("Min", "Max"):
        percent = np.array(["%" in cells.shown(cell) for cell in table[name].cells])
        table[name].warn(percent, f"{name} is read as an amount, not as a share of the total.")

    columns = _Columns(projects, horizon)
    listed: list[list[int] | None] = table["Projects"].each(lambda c: members_of(c, ids), None)
    summed: list[Column | Derived | None] = table["Sum of"].each(columns.summed, None)
    rules, terms = [], 0
    for at, name in enumerate(table.first.texts):
        members = np.arange(len(ids)) if listed[at] is None else np.sort(np.array(listed[at], int))
        try:
            if condition := table["Where"].texts[at]:
                members = members[columns.meeting(condition)[members]]
        except CellError as error:
            table["Where"].fault(at, str(error))
        if not len(members):
            table.first.warn(at, "No project falls under this rule, so its sum is 0.")
        if (terms := terms + len(members)) > _MOST_TERMS:
            message = f"Rules x their projects is limited to {_MOST_TERMS:,}. Use fewer rules."
            table.first.fault(at, message)
            break
        source = summed[at]
        amounts = source.numbers(0)[members] if isinstance(source, Column) else source
        if not idle[at]:
            amounts = np.ones(len(members)) if amounts is None else amounts
            rules.append(Rule(name, members, amounts, float(lowest[at]), float(highest[at])))
    return tuple(rules)


def members_of(cell: Value, ids: Labels) -> list[int] | None:
    """The projects that a cell lists; None for all of them."""
    text = cells.identifier(cell)
    if text not in ids and text.casefold() in ("*", "all", "all projects"):
        return None
    if members := ids.find_all(cell):
        return members
    raise CellError(f"{quoted(cell)} could mean no project or all. List ids, or leave it blank.")


class _Columns:
    """The columns of Projects, by the names that a rule may use for them."""

    def __init__(self, projects: Table, horizon: Horizon) -> None:
        self._projects = projects
        self._horizon = horizon
        self._codes = lru_cache(None)(_codes)
        self.meeting = lru_cache(64)(self._meeting)

    def summed(self, cell: Value) -> Column | Derived | None:
        """What a ``Sum of`` cell names; None where it counts projects."""
        text = cells.identifier(cell)
        column = self._find(text)
        field = column.field if column else field_named(text, schema.PROJECTS.known)
        if field is schema.PROJECTS["NPV"] or field is schema.PROJECTS["Contribution"]:
            return "NPV" if field.name == "NPV" else "Contribution"
        for period, cost in self._projects.labelled.items():
            if cost is column and period < self._horizon.budget_periods:
                return period
        if column is None and key(text) in ("cost", "costs", "totalcost"):
            return "Cost"
        if column is None and key(text) in ("count", "projects", "numberofprojects"):
            return None
        column = column or self._require(text)
        if column.field.kind in (Kind.TEXT, Kind.CHOICE, Kind.YES_NO):
            raise CellError(f"{column.title} cannot be added up. Leave this blank to count.")
        return column

    def _find(self, text: str) -> Column | None:
        columns = self._projects.every_column
        for of_title, of_text in ((loose, loose), (key, key), (_bare, key), (key, _bare)):
            matches = [
                column for column in columns if of_text(text) in map(of_title, column.titles)
            ]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise CellError(f"{quoted(text)} fits more than one column. Type its whole header.")
        field = field_named(text, schema.PROJECTS.known)
        if field and self._projects[field.name].present:
            return self._projects[field.name]
        label = after_stem(text, schema.PROJECTS["Cost"]) or text
        period = self._horizon.labels.find(label)
        return None if period is None else self._projects.labelled.get(period)

    def _require(self, text: str) -> Column:
        if column := self._find(text):
            return column
        guess = did_you_mean(text, (column.title for column in self._projects.every_column))
        remedy = guess or " Add it there, or correct it here."
        raise CellError(f"There is no column {quoted(text)} on {self._projects.name}.{remedy}")

    def _meeting(self, text: str) -> Bools:
        """Which projects meet every condition. A value may itself contain "and"."""
        conditions: list[str] = []
        pieces = re.split(r"( and | ?; ?)", text, flags=re.I)
        for joint, piece in zip(["", *pieces[1::2]], pieces[::2], strict=True):
            complete = conditions and _CONDITION.fullmatch(conditions[-1])
            if not conditions or (complete and _CONDITION.fullmatch(piece)):
                conditions.append(piece)
            else:
                conditions[-1] += joint + piece
        return np.logical_and.reduce([self._meeting_one(condition) for condition in conditions])

    def _meeting_one(self, condition: str) -> Bools:
        parts = _CONDITION.fullmatch(condition)
        if parts is None:
            raise CellError(
                f"{quoted(condition)} is not a condition. Type one as Division = Water."
            )
        column, sign = self._require(parts[1]), _SPELT.get(parts[2], parts[2])
        value = parts[3].strip("\"'\u201c\u201d")
        if sign in _ORDER:
            if (limit := cells.number(value)) is None:
                raise CellError(f"{quoted(condition)} needs a number after {sign}.")
            amounts: Floats = column.numbers(np.nan if column.field.is_users_own else 0)
            return _ORDER[sign](amounts, limit)
        codes, code_of = self._codes(column)
        values = [value] if _meaning(value) in code_of else re.split(" ?[,;] ?| or ", value)
        for unknown in (other for other in values if _meaning(other) not in code_of):
            guess = did_you_mean(unknown, set(column.texts)) or " Correct it, or delete the rule."
            raise CellError(f"No project has {quoted(unknown)} under {column.title}.{guess}")
        return np.isin(codes, [code_of[_meaning(other)] for other in values]) == (sign == "=")


def _bare(name: str) -> str:
    return key(split_units(name)[0])


def _meaning(text: str) -> str:
    """Text in a form in which ``Water`` is ``water``, and ``TRUE`` is ``yes``."""
    plain = loose(text.strip("\"'\u201c\u201d").removesuffix(".0"))
    if plain in ("true", "false", "y", "n", "yes", "no"):
        with suppress(CellError):
            return "yes" if cells.yes_no(plain) else "no"
    return plain


def _codes(column: Column) -> tuple[Ints, dict[str, int]]:
    """A number for each distinct value of a column, and that number for each project."""
    code_of: dict[str, int] = {"": 0}
    default = column.field.default
    meanings = (_meaning(text or default) for text in column.texts)
    return np.array([code_of.setdefault(meaning, len(code_of)) for meaning in meanings]), code_of
