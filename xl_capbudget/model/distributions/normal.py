"""Normal errors: the dissertation's assumption."""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from scipy import special

from xl_capbudget.model.arrays import Floats
from xl_capbudget.model.distributions.shape import Distribution


@dataclass(frozen=True)
class Normal(Distribution):
    def tail(self, u: Floats) -> Floats:
        return special.ndtr(-u)

    def tail_mean(self, u: Floats) -> Floats:
        return self.density(u)

    def density(self, u: Floats) -> Floats:
        return np.exp(-0.5 * u * u) / sqrt(2 * pi)

    def cushion(self, probability: Floats) -> Floats:
        return -special.ndtri(probability)

    def formulas(self, u: str) -> tuple[str, str]:
        return f"NORMSDIST(-{u})", f"EXP(-0.5*{u}^2)/SQRT(2*PI())"

    def sample(self, scores: Floats) -> Floats:
        return scores
