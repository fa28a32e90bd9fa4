"""How the model states itself in a spreadsheet's formulas, which the What-if sheet lays out.

A formula holds only numbers and addresses, never a user's text, and only functions of Excel 2007.
"""

from collections.abc import Sequence
from typing import Protocol

from xl_capbudget.model.arrays import Floats


class NoFormulaError(Exception):
    """A problem cannot be put into formulas. The text says why."""


class Worksheet(Protocol):
    """Cells that follow the levels which a user types. Each method returns an address or a sum."""

    slack: Sequence[str]
    """The cell of each period's expected slack."""
    tolerance: float
    """The share of a sum that is only rounding."""

    def total(self, name: str, amounts: Floats, *, squared: bool = False) -> str:
        """A cell for the sum of ``(m,)`` amounts times the levels, or times their squares."""

    def figure(self, name: str, formula: str, value: float, period: int | None = None) -> str:
        """A cell for a formula, with its value under the plan that the sheet starts from."""

    def sum_of_squares(self, cells: Sequence[str]) -> str:
        """The formula, over cells that ``total`` gave."""

    def require(self, wording: str, broken: str) -> None:
        """A requirement, and the formula that is true when it is broken."""


def literal(amount: float) -> str:
    """A number in full, as Excel writes it."""
    return f"{amount:.15G}"
