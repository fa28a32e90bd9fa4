"""Costs with a long right tail: a shifted gamma whose skewness is above 0 and at most 2."""

from dataclasses import dataclass
from math import lgamma, sqrt

import numpy as np
from scipy import special

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.distributions.shape import Distribution
from xl_capbudget.model.worksheet import NoFormulaError, literal

_LEAST_IN_FORMULAS = 0.01
"""With much less skewness, LibreOffice's GAMMADIST does not converge."""


@dataclass(frozen=True)
class Skewed(Distribution):
    skewness: float
    settings = ("Skewness",)

    @property
    def _shape(self) -> float:
        return 4 / self.skewness**2

    def _gamma_value(self, u: Floats) -> Floats:
        return np.maximum(self._shape + sqrt(self._shape) * u, 0.0)

    def tail(self, u: Floats) -> Floats:
        return special.gammaincc(self._shape, self._gamma_value(u))

    def tail_mean(self, u: Floats) -> Floats:
        return self._gamma_value(u) * self.density(u) / self._shape

    def density(self, u: Floats) -> Floats:
        shape, value = self._shape, self._gamma_value(u)
        log_density = special.xlogy(shape - 1, value) - value - lgamma(shape)
        return np.where(value > 0, sqrt(shape) * np.exp(log_density), 0.0)

    def cushion(self, probability: Floats) -> Floats:
        return (special.gammainccinv(self._shape, probability) - self._shape) / sqrt(self._shape)

    def formulas(self, u: str) -> tuple[str, str]:
        if self.skewness < _LEAST_IN_FORMULAS:
            least = _LEAST_IN_FORMULAS
            raise NoFormulaError(f"A sheet of formulas cannot express a skewness below {least}.")
        shape, root = literal(self._shape), literal(sqrt(self._shape))
        gamma = f"GAMMADIST(MAX({shape}+{root}*{u},0),{shape}"
        return f"1-{gamma},1,TRUE)", f"{root}*{gamma}+1,1,FALSE)"
