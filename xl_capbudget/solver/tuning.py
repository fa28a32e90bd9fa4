"""The figures that decide which way a search goes. They change its speed, and never the value.

*Work* is the kernel's own count, of about 1e9 to a second. Each master takes ``DEFAULT`` when it is
made, so a test can send a small problem down any route by putting another in its place.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Effort(NamedTuple):
    """One enumeration in NumPy."""

    contenders: int
    """How many choices to leave open."""
    width: int
    """How many partial plans to follow."""
    reprices: bool
    """Whether to solve the relaxation of some of them, for prices that prune the rest."""


@dataclass(frozen=True)
class Tuning:
    """In the order of the stages of a search."""

    few_levels: int = 120
    """Up to so many, HiGHS and NumPy start a solve, since they end before the kernel has loaded."""

    many_starts: int = 300
    """With more, and several for each project, annealing finds a plan before any relaxation."""
    annealing_runs: tuple[tuple[float, float], ...] = ((3e6, 500), (1.2e7, 2000), (5e7, 6000))
    """The work of each run: a fixed part, and one for each entry of the sketch. The last recurs."""

    most_cut_entries: int = 20_000
    """With more entries in its cuts, the relaxation drops the cuts that have long been slack."""
    idle_solves: int = 20
    """For how many solves a cut must have been slack to be dropped."""

    first_efforts: tuple[Effort, ...] = (Effort(12, 128, False), Effort(48, 512, True))
    """With no plan to beat: a glance, without which no choice can be ruled out; then a sample."""
    thorough_efforts: tuple[Effort, ...] = (Effort(80, 4096, True),)
    """These follow where they can leave every level open."""
    recalling_efforts: tuple[Effort, ...] = (Effort(48, 768, False),)
    """For a re-solve, where earlier searches have left their prices. Often enough by itself."""
    improving_efforts: tuple[Effort, ...] = (Effort(48, 512, True),)
    """With a plan to beat."""
    few_cells: int = 3000
    """The partial plans times their bounds. Fewer are quicker to carry along than to prune."""
    crowd: int = 400
    """With more partial plans than this, pricing one of them may save more than it costs."""
    prices_kept: int = 14
    """How many sets of prices each partial plan is bounded by."""

    enumeration_turns: tuple[float, ...] = (4e6, 2e7, 2e7, 2e7, 2e7)
    """The work of each turn of the kernel's enumeration."""
    first_round: float = 5e6
    """The work of a worker in the first round of branch and cut. It doubles up to a full round."""
    full_round: float = 2e7
    neighbourhood: float = 6e6
    """The work for one neighbourhood; more where there are many levels."""

    rounds_for_ties: int = 8
    """The rounds of branch and cut, or HiGHS's integer masters, for each preference among ties."""


DEFAULT = Tuning()
