"""What was read to make a problem, so that the results can show it."""

from dataclasses import dataclass
from typing import NamedTuple


class ColumnRole(NamedTuple):
    """A column of the user's, by their names for it and its sheet."""

    sheet: str
    column: str
    read_as: str | None
    """None for a column that has no effect."""


@dataclass(frozen=True)
class Provenance:
    """It has no bearing on the plan."""

    sheet: str | None = None
    """The one with the projects; None where there is no workbook."""
    columns: tuple[ColumnRole, ...] = ()
    unread_sheets: tuple[str, ...] = ()
    carries_by_default: bool = False
    """Whether unspent funds carry forward only because nothing says otherwise."""
