"""The paper's equations against numerical integration."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fishstat as fs
from benchmarks.study_production import one_year


@given(st.floats(0.05, 1.5), st.floats(-0.8, 3), st.floats(50, 1200), st.floats(0, 1.2))
@example(0.4, 0, 500, 0.3)
@example(0.4, 1, 500, 0.4)  # r = p F
@example(0.4, 1e-9, 500, 0.3)
def test_a_year_equals_the_differential_equation(r, p, biomass, F):
    end, mean = one_year(biomass, F, r, 1000, p if abs(p) > 1e-7 else 0)
    law = fs.ProductionLaw(r, 1000, p)
    assert law.next_biomass(biomass, F) == pytest.approx(end, rel=1e-6)
    assert law.mean_biomass(biomass, F) == pytest.approx(mean, rel=1e-6)
    assert law.start_biomass(mean, F) == pytest.approx(biomass, rel=1e-5)
    assert law.fishing_mortality(biomass, F * mean) == pytest.approx(F, rel=1e-5, abs=1e-9)
    following = one_year(end, 0.2, r, 1000, p if abs(p) > 1e-7 else 0)[1]
    assert law.next_mean_biomass(mean, F, 0.2) == pytest.approx(following, rel=1e-5)
    assert law.next_index(0.01 * mean, 100 * F, 20, 0.01) == pytest.approx(following / 100, 1e-5)


@pytest.mark.parametrize("p", [1, 0.4])
def test_the_papers_mean_is_that_of_h_at_the_two_ends(p):
    law = fs.ProductionLaw(0.4, 1000, p, mean="transformed")
    ends = np.array([600, one_year(600, 0.3, p=p)[0]])
    mean = np.mean(ends**-p) ** (-1 / p)
    assert law.mean_biomass(600, 0.3) == pytest.approx(mean, rel=1e-9)
    assert law.start_biomass(mean, 0.3) == pytest.approx(600, rel=1e-9)
    exact, rough = (law.next_mean_biomass(mean, 0.3, 0.2, approximate=a) for a in (False, True))
    assert rough == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("p", [1, 0, -0.5, 2])
def test_msy_is_the_top_of_the_production_curve(p):
    law, biomass = fs.ProductionLaw(0.4, 1000, p), np.linspace(0.01, 1000, 100_000)
    surplus = (
        0.4 * biomass * (-np.log(biomass / 1000) if p == 0 else (1 - (biomass / 1000) ** p) / p)
    )
    assert [law.msy, law.bmsy] == pytest.approx([surplus.max(), biomass[surplus.argmax()]], 1e-4)
