"""How the core model is extended."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.candidates import Candidates
from xl_capbudget.model.limits.limit import Limit
from xl_capbudget.model.terms.term import Term


class Feature:
    """Some of the user's inputs, by project, and what they compile to. Override what applies.

    It is compiled again whenever a cost or a value varies, so it must hold no copy of them. Only
    its terms may read the funds and the limits on overruns, which vary at no such cost.
    """

    by_timing_alone = False
    """Whether its limits read only when each start spends, so that other amounts can share them."""
    unranged: tuple[str, ...] = ()
    """Which of a project's "contribution" and "cost" it lets help the project by getting worse."""

    def extend(self, candidates: Candidates) -> Candidates:
        """Add further levels, or change what the levels are worth."""
        return candidates

    def limits(self, candidates: Candidates) -> Iterable[Limit]:
        """Its linear limits on the levels."""
        return ()

    def terms(self, candidates: Candidates) -> Iterable[Term]:
        """Its terms of the objective, and its requirements that are not linear."""
        return ()

    def complete(self, candidates: Candidates, x: Floats) -> None:
        """Set its further levels in ``x``, to suit the levels of the starts."""

    def formulas(self, candidates: Candidates) -> Mapping[int, Callable[[Sequence[str]], str]]:
        """The same in a sheet, from each level's cell. A level without a formula is typed in."""
        return {}

    def without_risk(self) -> "Feature":
        """The same with every figure taken as certain."""
        return self
