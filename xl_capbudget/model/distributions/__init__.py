"""The shapes that the error in a period's slack may have, by their names in a workbook."""

from xl_capbudget.model.distributions.from_projects import FromProjects, Gammas
from xl_capbudget.model.distributions.heavy_tailed import HeavyTailed
from xl_capbudget.model.distributions.normal import Normal
from xl_capbudget.model.distributions.shape import Distribution
from xl_capbudget.model.distributions.skewed import Skewed

__all__ = ["SHAPES", "Distribution", "FromProjects", "Gammas", "HeavyTailed", "Normal", "Skewed"]

SHAPES: dict[str, type[Distribution]]
SHAPES = {
    "normal": Normal,
    "heavy-tailed": HeavyTailed,
    "skewed": Skewed,
    "from projects": FromProjects,
}
