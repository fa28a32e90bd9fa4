"""What an analysis returns. Projects and periods are counted from 0.

A figure that takes a search is an ``Interval``: exact if the search finished, else two bounds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from xl_capbudget.analysis.risk.contingency import Contingency
from xl_capbudget.analysis.risk.simulation import PERCENTILES as PERCENTILES
from xl_capbudget.analysis.risk.simulation import Simulation as Simulation
from xl_capbudget.analysis.risk.value_range import ValueRange
from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.evaluation import Plan
from xl_capbudget.solver.solution import Solution


@dataclass(frozen=True, slots=True)
class Interval:
    """A figure known to lie from ``low`` to ``high``, either of which may be infinite.

    They are equal where the figure is exact, which means to within the gap of the solve.
    """

    low: float
    high: float

    @classmethod
    def at(cls, value: float) -> "Interval":
        """An exact figure."""
        return cls(value, value)

    @property
    def exact(self) -> bool:
        """Whether the figure is known, not only bounded."""
        return self.low == self.high

    @property
    def value(self) -> float | None:
        """The figure, or None where it is only bounded."""
        return self.low if self.exact else None

    def __add__(self, amount: float) -> "Interval":
        return Interval(self.low + amount, self.high + amount)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)


@dataclass(frozen=True, slots=True)
class Difference:
    """How another plan differs from the chosen one."""

    enters: tuple[int, ...] = ()
    leaves: tuple[int, ...] = ()
    changes: tuple[int, ...] = ()
    """Projects that are in both, at another level or with another start."""

    @classmethod
    def between(cls, chosen: Plan, other: Plan) -> "Difference":
        """What turns ``chosen`` into ``other``."""
        before, after = chosen.levels > 0, other.levels > 0
        moved = chosen.problem.starts.total(np.abs(other.x - chosen.x)) > 1e-4
        kinds = (after & ~before, before & ~after, before & after & moved)
        return cls(*(tuple(np.flatnonzero(kind).tolist()) for kind in kinds))


@dataclass(frozen=True, eq=False)
class Answer:
    """The best plan under changed terms, such as other funds.

    ``plan`` is valued under those terms, and gives the low end of each bracket. It is None if no
    plan was found: because there is none (``proven``), or because time ran out.
    """

    plan: Plan | None
    proven: bool
    objective: Interval
    value_added: Interval
    difference: Difference


@dataclass(frozen=True, slots=True)
class Flip:
    """Why a project is in or out, and how far its figures can move before that changes.

    A project is in if its level is above 0. Each range has one end: a project that is in stays in
    at any higher contribution and any lower cost, and one that is out stays out at any lower
    contribution and any higher cost. An end that is exactly infinite means that the decision
    always stands. An end that is None was not worked out.
    """

    project: int
    chosen: bool
    loss: Interval | None
    """The objective lost by the best plan that leaves it out, or takes it whole; never below 0.

    None where there is no such plan, and ``reason`` then says why.
    """
    reason: str = ""
    difference: Difference | None = None
    """How the best such plan found differs, the project itself included."""
    contribution: Interval | None = None
    """The contribution, for a start on time, at which the decision changes."""
    npv: Interval | None = None
    """The same point as an NPV."""
    cost_change: Interval | None = None
    """The change in its expected costs at which the decision changes: 0.12 is 12% more.

    Every period's cost moves by that share of its size, with the contribution held; an SD stated
    as a share of the cost follows it. It is at least 0 for a project that is in. For one that is
    out it is from -1 to 0, or minus infinity if it would stay out even then.
    """
    two_sided: tuple[str, ...] = ()
    """Which of "contribution" and "cost" have no range, as a worse one could help the project."""
    plan: Plan | None = field(default=None, repr=False, compare=False)
    """The plan of ``difference``, if a search found it."""


@dataclass(frozen=True, eq=False)
class Alternative:
    """One of the next best plans: it has another set of indivisible projects than any before it."""

    plan: Plan
    loss: Interval
    """What the plan of this rank loses. If it is not exact, a better one may belong here."""
    difference: Difference


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """One point of the budget curve."""

    change: float
    """The change in the funds that vary, as a share of today's: from -1 to 1."""
    funds: float
    """The total of the funds that vary."""
    best: Answer


@dataclass(frozen=True, slots=True)
class Entry:
    """The funds at which a project enters the best plan: just below them it is out.

    Projects can come and go as funds grow, so this is the entry found nearest to today's funds:
    below them for a project that is in, and above them for one that is out.
    """

    project: int
    funds: Interval | None
    """None where it is in at every point below today's funds, or out at every point above."""


@dataclass(frozen=True, eq=False)
class BudgetCurve:
    """Value against funds."""

    period: int | None
    """The period whose funds vary; None where all vary in proportion."""
    funds: float
    """Today's total of the funds that vary."""
    points: tuple[CurvePoint, ...]
    """By rising funds, in even steps. Today's funds are among them."""
    entries: tuple[Entry, ...]
    """By project. A project is left out if the proven points say nothing of it."""


@dataclass(frozen=True)
class Cut:
    """Following the priority list at one point of the budget curve."""

    change: float
    funds: float
    count: int | None
    """How many projects to take from the top; None where no number meets every requirement."""
    value_added: float
    loss: Interval | None
    """Against the best plan at those funds."""


class Obstacle(NamedTuple):
    """Something that may keep a project out, and that a re-solve can do without."""

    kind: Literal["funds", "rule", "overrun limits", "tie", "rival", "risk"]
    which: int | str | tuple[int, str] | None = None
    """The period of funds (None is all), a rule's row and name, a tie's wording, or the rival."""


@dataclass(frozen=True)
class Lift:
    """The best plan without an obstacle."""

    gain: Interval
    enters: tuple[int, ...] = ()
    """The projects that it adds, if it is proven and gains anything."""


@dataclass(frozen=True, eq=False)
class FrontierPoint:
    """The best plan whose overrun probability is at most ``limit`` in every period.

    The limit takes the place of the problem's own. None is no limit.
    """

    limit: float | None
    best: Answer

    @property
    def overrun_probability(self) -> float | None:
        """The overrun probability of the plan's worst period."""
        plan = self.best.plan
        return None if plan is None else plan.worst_overrun_probability


class Method(StrEnum):
    """A way to choose a plan."""

    CHOSEN = "chosen"
    NPV_RANKING = "npv_ranking"
    PROFITABILITY_RANKING = "profitability_index_ranking"
    RISK_IGNORED = "risk_ignored"
    OWN_PLAN = "own_plan"


@dataclass(frozen=True, eq=False)
class Compared:
    """A method's plan, valued by the full model. ``plan.broken`` has the rules that it breaks."""

    method: Method
    plan: Plan
    loss: float
    """The chosen plan's objective less this one's. A plan that breaks a rule can be ahead."""
    difference: Difference
    proven: bool = True
    """False where the method is a search, and it was not finished."""


@dataclass(frozen=True)
class Loan:
    """How much long-term debt to take on in a period, with the projects unchanged.

    A negative amount is debt to repay. Plus infinity means that the rate is below what idle funds
    earn, and minus infinity that it is above what even an overrun costs.
    """

    unlimited: float
    """The amount at which one more unit is worth just its interest."""
    amount: float
    """The best amount that leaves the slack that the budget and any overrun limit require."""
    gain: float
    """What ``amount`` adds to the objective, after interest."""


@dataclass(frozen=True, eq=False)
class Debt:
    """What long-term debt is worth (8.2, 8.3)."""

    weight_total: float
    weight_total_source: str
    """A sentence on where ``weight_total`` came from."""
    assumed: bool
    """Whether ``weight_total`` is an assumption, not the user's own figure."""
    break_even_rate: Floats
    """``(k,)``: debt taken on in a period pays below this rate. NaN where no weight is left."""
    rate: float | None
    """The rate at which the firm can borrow or repay, if it was given."""
    loans: tuple[Loan, ...]
    """By period, each on its own; empty without a ``rate``."""


@dataclass(frozen=True, eq=False)
class ShareIssue:
    """Raising ``amount`` in the first period by selling shares."""

    amount: float
    best: Answer
    price_ratio: Interval | None
    """The lowest issue price that leaves today's holders no worse off, over today's price.

    None where no price does.
    """
    lowest_price: Interval | None
    """The same per share; None also where the shares outstanding are not given."""


@dataclass(frozen=True, eq=False)
class Dividend:
    """Paying out ``amount`` of the first period's funds. An amount of 0 is keeping them."""

    amount: float
    best: Answer
    wealth: Interval | None
    """The objective plus the dividend after tax. None where no plan fits what is left."""


@dataclass(frozen=True, eq=False)
class Financing:
    """What more or less money is worth (chapter VIII)."""

    step: float
    """The amount of new capital that is tried, once and twice over."""
    funds_effect: Floats
    """``(k,)``: the predicted effect of ``step`` more in each period in turn (8.1)."""
    debt: Debt | None
    share_price: float | None
    """The objective per share, where the shares outstanding are given."""
    dividend_tax_rate: float
    share_issues: tuple[ShareIssue, ...] = ()
    dividends: tuple[Dividend, ...] = ()
    """Keeping the funds comes first."""


@dataclass(frozen=True, eq=False)
class ScorePoint:
    """The plan of most value among those whose score is at least ``floor``; None is any score."""

    floor: float | None
    score: float
    plan: Plan
    """Valued in money, not by score. It gives the low end of ``value``."""
    value: Interval
    difference: Difference


@dataclass(frozen=True, eq=False)
class ScoreTradeOff:
    """Score against value, where the one is maximised and the other is known too."""

    value: float
    """What the chosen plan adds in money."""
    points: tuple[ScorePoint, ...]
    """By falling floor, from the chosen plan's own score to none."""


@dataclass(frozen=True, eq=False)
class ChangePoint:
    """The best plan that makes at most so many changes to the user's; None is any number."""

    most: int | None
    best: Answer
    gain: Interval | None
    """The gain over the point before; None where that has no plan."""


@dataclass(frozen=True, eq=False)
class GrowthCost:
    """The best plan without the growth penalty, and how much more it is worth than the chosen."""

    value_given_up: Interval
    best: Answer


class Section(StrEnum):
    """A part of the analysis, about which there may be a note."""

    FLIPS = "flips"
    RANGES = "ranges"
    ALTERNATIVES = "alternatives"
    BUDGET_CURVE = "budget_curve"
    FRONTIER = "frontier"
    COMPARISON = "comparison"
    SIMULATION = "simulation"
    DEBT = "debt"
    EQUITY = "equity"
    LIFTS = "lifts"
    SCORES = "score_trade_off"
    CHANGES = "change_curve"
    GROWTH = "growth_cost"
    SHADOW_PRICES = "shadow_prices"
    SINGLE_CHANGES = "single_changes"
    PRIORITY = "priority"
    RANKINGS = "rankings"


@dataclass(frozen=True, eq=False)
class Analysis:
    """The answers to a board's questions about a plan.

    A part that is empty, None or unfinished has a sentence in ``notes`` that says why.
    """

    financing: Financing
    resolved: bool
    """Whether the parts that need another solve were tried."""
    complete: bool = True
    """False where the time limit or a cancellation left something undone or only bounded."""
    cancelled: bool = False
    seconds: float = 0.0
    flips: tuple[Flip, ...] = field(default=(), repr=False)
    """One for each project, in the projects' order; or none at all."""
    alternatives: tuple[Alternative, ...] = ()
    """Up to five, best first."""
    budget_curve: BudgetCurve | None = None
    cuts: tuple[Cut, ...] = ()
    """One for each point of the budget curve that has an answer; none if time ran out."""
    lifts: Mapping[Obstacle, Lift] = field(default_factory=dict, repr=False)
    frontier: tuple[FrontierPoint, ...] = ()
    """From no limit to the tightest."""
    score_trade_off: ScoreTradeOff | None = None
    change_curve: tuple[ChangePoint, ...] = ()
    growth_cost: GrowthCost | None = None
    comparison: tuple[Compared, ...] = ()
    """The chosen plan comes first. A method for which there was no time is left out."""
    simulation: Simulation | None = None
    """With each cost that has a range in its own shape, and the rest as the model has them."""
    stress_test: Simulation | None = None
    """With each cost lognormal, of the same mean and SD."""
    kernel_fault: str = field(default="", repr=False)
    """Why HiGHS had to take over from the kernel in the re-solves, if it did."""
    better_plan: Plan | None = None
    """The best plan that turned up, if it beats the solution."""
    adopted: "tuple[Solution, Analysis] | None" = field(default=None, repr=False)
    """The solution with that plan, and its own analysis. The results then show those."""
    notes: Mapping[Section, str] = field(default_factory=dict)
    contingency: Contingency | None = None
    value_range: ValueRange | None = None
    """None where nothing is uncertain, or where value is not what is maximised."""
