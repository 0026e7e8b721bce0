"""Quick, seeded versions of the coverage and simulation-based calibration studies in validation/."""

import pytest
from scipy import stats

from validation import nominal_rates, self_consistency
from validation.nominal_rates import NOMINAL, Case

COUNT = 60


@pytest.mark.parametrize(
    ("case", "bayes"), [(Case(10, False, False), False), (Case(30, True, True), False), (Case(30, True, False), True)]
)
def test_intervals_hold_their_rate(case, bayes):
    found = nominal_rates.rates(case, bayes, COUNT)
    assert found["refused"] == 0
    for name in ("a", "k_layer", "curve"):
        assert stats.binomtest(round(found[name] * COUNT), COUNT, 0.95).pvalue > 0.01
    # These two are exact probabilities for each dataset, so sixty pin them down more tightly.
    for name in ("specimen", "level"):
        assert found[name] == pytest.approx(NOMINAL[name], abs=0.025)


def test_auto_ranks_the_truth_uniformly():
    assert min(self_consistency.p_values(Case(30, True, False), 200).values()) > 0.005
