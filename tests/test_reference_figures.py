"""A few figures that were computed elsewhere, for the bundled CAC 40 series from 4 January 2018.

Those of EP, PFM-VB and MF-VB come from the R code of Anceschi, Fasano and Rebaudo (2023), in the repository
augustofasano/Dynamic-Probit-EP (MIT), run to convergence. The exact ones come from an independent quadrature
that is good to 1e-8. Each row is one day: the two states' means, and then their standard deviations.
"""

import numpy as np
import pytest

import dynprobit as dp

from support import paper_problem

SMOOTHED_DAYS, FILTERED_DAYS = [0, 119, 240], [0, 96, 298]
EP = [
    [-0.511759, 1.353299, 0.419547, 0.480786],
    [-0.161693, 1.03351, 0.287339, 0.365414],
    [-0.302913, 1.026667, 0.388771, 0.516953],
]
PFM_VB = [
    [-0.509628, 1.342409, 0.402344, 0.458094],
    [-0.161268, 1.026757, 0.277224, 0.348496],
    [-0.301627, 1.018492, 0.373773, 0.496511],
]
MF_VB = [
    [-0.502567, 1.312712, 0.365172, 0.41011],
    [-0.158925, 1.005289, 0.252006, 0.313202],
    [-0.297876, 0.993929, 0.336352, 0.44832],
]
EXACT_SMOOTHER = [
    [-0.5117708, 1.3534366, 0.4197864, 0.4813049],
    [-0.1616954, 1.0335692, 0.2873613, 0.3656279],
    [-0.302923, 1.0267784, 0.3888316, 0.5172937],
]
EXACT_FILTER = [
    [0.9064378, 0.9064378, 1.4793142, 1.4793142],
    [-0.4674858, 0.9383741, 0.4073961, 0.5030909],
    [-0.6517944, 1.5292623, 0.4170914, 0.519919],
]


def figures(result, days):
    return np.c_[result.mean, result.sd][days]


@pytest.mark.parametrize(
    ("method", "expected"),
    [("ep", EP), ("ep-dense-1", EP), ("ep-dense-2", EP), ("pfm-vb", PFM_VB), ("mf-vb", MF_VB)],
)
def test_the_approximate_smoothers_match_the_authors_code(method, expected):
    np.testing.assert_allclose(
        figures(dp.smooth(*paper_problem(241), method), SMOOTHED_DAYS), expected, atol=1e-4
    )


def test_the_grid_smoother_matches_quadrature():
    smoothed = dp.smooth(*paper_problem(241), "grid")
    np.testing.assert_allclose(figures(smoothed, SMOOTHED_DAYS), EXACT_SMOOTHER, atol=1e-6)


def test_the_grid_filter_matches_quadrature():
    filtered = dp.filter(*paper_problem(299), "grid")
    np.testing.assert_allclose(figures(filtered, FILTERED_DAYS), EXACT_FILTER, atol=1e-6)
    np.testing.assert_allclose(
        filtered.forecast[FILTERED_DAYS].ravel(), [0.5, 0.6092061, 0.7491280], atol=1e-6
    )
    assert filtered.log_likelihood == pytest.approx(-197.9589466, abs=1e-5)
