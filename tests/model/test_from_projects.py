import numpy as np
import pytest
from scipy import integrate, stats

from xl_capbudget.model.distributions import FromProjects, Gammas

U = np.linspace(0, 7, 141)


def shortfall(shape, u):
    return shape.tail_mean(u) - u * shape.tail(u)


@pytest.mark.parametrize("skewness", [-1.9, -0.5, -0.01, 0, 2e-4, 0.019, 0.021, 1, 2])
def test_a_gamma_is_pearsons_third_type(skewness):
    shape, law, u = Gammas(np.array(skewness)), stats.pearson3(skewness), np.array([-0.7, 0, 1.02])
    assert shape.tail(u) == pytest.approx(law.sf(u))
    assert shape.density(u) == pytest.approx(law.pdf(u), rel=1e-5)
    assert law.sf(shape.cushion(np.array([0.01, 0.5]))) == pytest.approx([0.01, 0.5])
    beyond = integrate.quad(law.sf, 0.3, law.isf(1e-12))[0]
    assert shortfall(shape, np.array(0.3)) == pytest.approx(beyond)


@pytest.mark.parametrize("ends", [(0, 0.3), (0, 1), (0, 2), (-2, 0), (-0.4, 0.9), (-2, 2)])
def test_the_masters_shape_is_below_every_one_in_its_range_and_close(ends):
    master, gammas = FromProjects(*ends), Gammas(np.linspace(*ends, 81)[:, None])
    least = shortfall(gammas, U).min(0)
    assert (shortfall(master, U) <= least + 1e-12).all()
    assert shortfall(master, U) == pytest.approx(least, abs=0.025)
    assert (np.diff(shortfall(master, U), 2) > -1e-12).all()
    probability = np.geomspace(1e-6, 0.5, 120)
    assert master.cushion(probability) == pytest.approx(gammas.cushion(probability).min(0))
