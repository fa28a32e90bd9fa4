"""Which columns are costs and which are cash flows, and which sign spending has.

Nothing is guessed. Where two readings are left, a fault names both, with the mapping for each. A
workbook in the standard form that can be read one of those ways keeps that way, with a warning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_capbudget.sheets.own_table import words
from xl_capbudget.sheets.own_table.mapping import CASH_FLOW, COST, IGNORE, PERIOD
from xl_capbudget.sheets.own_table.options import how_to_map
from xl_capbudget.sheets.own_table.roles import Role, run_name, runs
from xl_capbudget.sheets.own_table.sample import Sample
from xl_capbudget.sheets.tables.book import Book
from xl_capbudget.sheets.tables.cells import quoted, shown
from xl_capbudget.sheets.tables.likeness import looks_like
from xl_capbudget.sheets.tables.names import key, listed
from xl_capbudget.sheets.tables.totals import mentions_total

VALUES = ("NPV", "Contribution")
_MOST = 0.75
"""Where this share of projects starts with a negative amount, spending is negative."""


@dataclass(frozen=True)
class Facts:
    """What the rest of the workbook and the options say."""

    standard: bool
    """Whether it has Projects and Periods in the standard form, and no mapping."""
    periods: int
    """The rows of Periods; 0 without that sheet."""
    has_rate: bool
    has_cash_flow_sheet: bool


@dataclass(frozen=True)
class Amounts:
    """Every column's role, and how to take the signs."""

    roles: Sequence[Role]
    negated: bool
    """Whether costs are typed as negative numbers."""
    standard: bool
    """Whether the standard reader would take the table in just this way."""

    def read_as(self, *names: str | None) -> list[Role]:
        """The columns in any of these roles; None stands for the user's own."""
        return [role for role in self.roles if role.read_as in names]

    @property
    def signed(self) -> bool:
        """Whether the costs are the negative ones among the cash flows."""
        return bool(self.read_as(CASH_FLOW)) and not self.read_as(COST)


def settle_amounts(roles: Sequence[Role], sample: Sample, facts: Facts, book: Book) -> Amounts:
    """Give a role to each column of amounts, or record in ``book`` what has to be asked."""
    work = _Settling(list(roles), sample, facts, book, facts.standard)
    work.take_named_costs()
    work.take_period_column()
    work.take_named_flows()
    work.take_bare_periods()
    work.check_complete()
    negated = work.costs_are_negative()
    return Amounts(work.roles, negated, work.standard)


@dataclass
class _Settling:
    roles: list[Role]
    sample: Sample
    facts: Facts
    book: Book
    standard: bool

    def read_as(self, *names: str | None) -> list[Role]:
        return [role for role in self.roles if role.read_as in names]

    def give(self, some: Sequence[Role], name: str | None, *, standard: bool = False) -> None:
        positions = {role.position for role in some}
        self.roles = [
            replace(r, read_as=name) if r.position in positions else r for r in self.roles
        ]
        self.standard &= standard or not some

    def flags(self, some: Sequence[Role], name: str) -> str:
        return how_to_map(*((run_name(run, self.roles), name) for run in runs(some)))

    @property
    def has_values(self) -> bool:
        typed = np.isfinite(self.sample.figures(self.read_as(*VALUES)))
        return self.facts.has_cash_flow_sheet or bool(typed.any())

    def bare(self) -> list[Role]:
        """Columns headed by a period alone, or the only such run under a word like Planned."""
        dated = [role for role in self.read_as(None) if role.label]
        if ungrouped := [role for role in dated if not role.stem]:
            return ungrouped
        grouped = runs(role for role in dated if role.heading.group)
        has_costs = any(role.label or not self.standard for role in self.read_as(COST))
        return grouped[0] if len(grouped) == 1 and not has_costs else []

    def take_named_costs(self) -> None:
        stated = self.read_as(COST)
        for dated in (True, False):
            some = [role for role in self.read_as(None) if bool(role.label) is dated]
            some = [role for role in some if not self.sample.names_rows(role)]
            ranks = [words.names_cost(r.stem) or 2 * words.names_outlay(r.stem) for r in some]
            best = max(ranks, default=0)
            named = [role for role, rank in zip(some, ranks, strict=True) if rank == best > 0]
            usual = all(words.names_cost(role.stem) == 2 for role in named)
            if not named or (self.standard and not usual and dated and self.bare()):
                continue
            if not dated and self._stand_aside(named):
                continue
            rivals = [role for role in stated if bool(role.label) is dated]
            if rivals and self.sample.adds_up(named, rivals):
                self._skip_total(named)
                continue
            self.give(named, COST, standard=usual or bool(self.bare()))
            self._refuse_overlap([*rivals, *named])

    def _stand_aside(self, undated: list[Role]) -> bool:
        """Beside costs by period, one without a period is their total, an outlay, or neither."""
        dated = [role for role in self.read_as(COST) if role.label]
        if not dated:
            return False
        if self.sample.adds_up(undated, dated) and not self.standard:
            self._skip_total(undated)
            return True
        return self.standard or not all(words.names_outlay(role.stem) for role in undated)

    def _skip_total(self, total: list[Role]) -> None:
        self.give(total, IGNORE)
        message = f"{_named(total)} is skipped as the total of the other costs."
        self.book.warnings.add(total[0].place, message)

    def _refuse_overlap(self, costs: list[Role]) -> None:
        first: dict[object, Role] = {}
        for role in costs:
            other = first.setdefault(words.order_in_time(role.label) or role.label, role)
            is_month = (words.order_in_time(role.label) or [""])[0] == "month"
            if (
                other is role
                or role.stated
                or self.standard
                or (is_month and other.stem == role.stem)
            ):
                continue
            run = [cost for cost in costs if key(cost.stem) == key(role.stem) and not cost.stated]
            self.book.faults.add(
                role.place,
                f"{quoted(role.title)} could add to {quoted(other.title)}, or be another figure "
                f"for the same cost. To add it, use {self.flags(run, COST)}. To leave it out, use "
                f"{self.flags(run, IGNORE)}.",
            )
            return

    def take_period_column(self) -> None:
        """A column such as Year makes a row of each project and period, if amounts have none."""
        named = [role for role in self.read_as(None) if words.names_period(role.title)]
        dated = any(role.label for role in self.read_as(COST, CASH_FLOW)) or self.bare()
        if len(named) != 1 or dated or self.read_as(PERIOD):
            return
        if self.standard and self.facts.periods == 1:
            ids = [
                shown(c) for role in self.read_as("Project")[:1] for c in self.sample.cells(role)
            ]
            if len(set(filter(None, ids))) == len(list(filter(None, ids))):
                return
        self.give(named, PERIOD)

    def take_named_flows(self) -> None:
        by_row = bool(self.read_as(PERIOD))
        named = [r for r in self.read_as(None) if words.names_cash_flow(r.stem)]
        named = [role for role in named if bool(role.label) is not by_row]
        if len(runs(named)) != 1 or self.read_as(CASH_FLOW) or self.facts.has_cash_flow_sheet:
            return
        if self.standard and (costs := self.read_as(COST) or self.bare()):
            valued = np.isfinite(self.sample.figures(self.read_as(*VALUES))).sum(1)
            if valued[self.sample.amounts(costs).any(1)].all():
                return
        self.give(named, CASH_FLOW)

    def take_bare_periods(self) -> None:
        bare, costs = self.bare(), self.read_as(COST)
        if not bare or self.read_as(PERIOD):
            return
        if costs and any(role.stated and not role.stem for role in costs):
            return  # the user has picked from among them
        if costs:
            self._beside_costs(bare, costs)
            return
        share, any_positive = self.sample.share_starting_negative(bare)
        only_flows_can_value = share > 0 and self.facts.has_rate and not self.has_values
        if (
            any_positive
            and not self.read_as(CASH_FLOW)
            and (share >= _MOST or only_flows_can_value)
        ):
            self.give(bare, CASH_FLOW)
            return
        self.give(bare, COST, standard=True)
        could_start_with_outlay = len(bare) > 1 and words.is_zero(bare[0].label) and not share
        if (
            could_start_with_outlay
            and self.facts.has_rate
            and not (self.has_values or self.standard)
        ):
            outlay = how_to_map((bare[0].title, COST), (run_name(bare[1:], self.roles), CASH_FLOW))
            self.book.faults.add(
                bare[0].place,
                f"{_named(bare)} could be an outlay and then cash flows, or all costs. For the "
                f"first, use {outlay}. For the second, use {self.flags(bare, COST)}.",
            )
        elif 0.5 < share < _MOST and not self.standard:
            self.book.faults.add(
                bare[0].place,
                f"Under {_named(bare)}, spending could be the negative amounts or the positive "
                f"ones. If negative, use {self.flags(bare, CASH_FLOW)}. If positive, use "
                f"{self.flags(bare, COST)}.",
            )

    def _beside_costs(self, bare: list[Role], costs: list[Role]) -> None:
        undated = not any(role.label for role in costs)
        if undated and self.sample.adds_up(costs, bare):
            if not self.standard:
                self._skip_total(costs)
            self.give(bare, COST, standard=True)
            return
        npv = self.read_as("NPV")
        comes_first = all(words.names_outlay(r.stem) or words.is_zero(r.label) for r in costs)
        if self.read_as(CASH_FLOW):
            proven = False
        elif self.has_values:
            proven = bool(npv) and self.sample.one_rate_gives(npv[0], costs, bare)
        else:
            proven = comes_first or self.facts.has_rate
        as_flows, as_costs = self.flags(bare, CASH_FLOW), self.flags([*costs, *bare], COST)
        if proven:
            said = f"is read as the cash flows that follow {_named(costs)}, and not as costs"
            self.book.warnings.add(
                bare[0].place, f"{_named(bare)} {said}. Otherwise use {as_costs}."
            )
        elif self.standard and self.has_values:
            self.give(bare, COST, standard=True)
            if undated:
                self.give(costs, None, standard=True)
                self.book.warnings.add(
                    costs[0].place,
                    f"Column {_named(costs)} names no period, so it is not read as a cost, and "
                    f"{_named(bare)} is. If those are cash flows, use {as_flows}. If all are "
                    f"costs, use {as_costs}.",
                )
            return
        else:
            self.book.faults.add(
                bare[0].place,
                f"{_named(bare)} could be the cash flows that follow {_named(costs)}, or further "
                f"costs. For cash flows, use {as_flows}. For costs, use {as_costs}.",
            )
        self.give(bare, CASH_FLOW)

    def check_complete(self) -> None:
        by_row, faults = self.read_as(PERIOD), self.book.faults
        for role in self.read_as(CASH_FLOW):
            if not role.label and not by_row:
                example = how_to_map((role.title, "Cash flow Year 1"))
                faults.add(
                    role.place, f"{quoted(role.title)} names no period. Give one: {example}."
                )
        for role in self.read_as(COST, CASH_FLOW) if by_row else ():
            if role.label:
                both = f"{quoted(role.title)} and {quoted(by_row[0].title)} both give the period"
                faults.add(role.place, f"{both}. Read only one of them.")
        spends = self.read_as(COST) or (self.sample.amounts(self.read_as(CASH_FLOW)) < 0).any()
        if not spends:
            self._ask_for_costs()

    def _ask_for_costs(self) -> None:
        numeric = [r for r in self.read_as(None) if self.sample.has_figures(r)]
        numeric = [r for r in numeric if not mentions_total(r.title)] or numeric
        likely = [r for r in numeric if r.label or looks_like(r.title) in ("cost", "budget")]
        if self.standard and not likely:
            return
        self.standard = False
        offered = runs(likely)
        if len(offered) == 1:
            remedy = f"If {_named(likely)} does, use {self.flags(likely, COST)}."
        else:
            names = [run_name(run, self.roles) for run in offered or runs(numeric)]
            remedy = f"Name it, as {how_to_map((names[0] if offered else 'HEADER', COST))}."
            remedy += f" It could be among {listed(map(quoted, names))}." * bool(names)
            remedy += " Several that are read as Cost add up."
        place = (likely or self.roles)[0].place
        self.book.faults.add(place, f"No column is known to hold the costs. {remedy}")

    def costs_are_negative(self) -> bool:
        costs = self.read_as(COST)
        if self.standard and self.sample.any_positive(costs):
            return False
        share, any_positive = self.sample.share_starting_negative(costs)
        if share < _MOST:
            return False
        self.standard = False
        message = "Spending is typed as negative here, so these amounts change sign to give costs."
        more = " A positive amount brings funds in." * any_positive
        self.book.warnings.add(costs[0].place, message + more)
        return True


def _named(roles: Sequence[Role]) -> str:
    first, last = quoted(roles[0].title), quoted(roles[-1].title)
    return first if len(roles) == 1 else f"{first} to {last}"
