import numpy as np
import pytest
from emcee.autocorr import integrated_time

import cpotts_kernel as ck
from cpotts.analysis import exact
from cpotts.analysis import statistics as st
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import parse_campaign
from tests.support.series import ar1

pytestmark = pytest.mark.quick


def covers(estimates, truth, rate):
    """Tell whether one-error intervals hold the truth at this rate, within four errors."""
    hits = np.mean([abs(estimate.sigmas_from(truth)) < 1 for estimate in estimates])
    return abs(hits - rate) < 4 * np.sqrt(rate * (1 - rate) / len(estimates))


def naive(series):
    return st.Estimate(series.mean(), series.std() / np.sqrt(len(series)))


STUDENT_9, NORMAL = 0.657, 0.683


def test_errors_cover_on_ar1():
    series = ar1(600, 4000, 0.8)
    assert covers([st.block_estimate(s) for s in series], 0, STUDENT_9)
    assert covers([st.mean_estimate(s) for s in series], 0, NORMAL)
    assert covers([st.density_slope(s, 1, 1) for s in series], 1 / (1 - 0.8**2), STUDENT_9)
    assert not covers([naive(s) for s in series], 0, NORMAL)


def test_errors_cover_on_replicas_of_a_solved_box():
    model = ck.Model(3, 1.2, L=10, d=1)
    series = [
        ck.simulate(model, 1000, 20, seed=seed, sampler="random-scan").rho for seed in range(500)
    ]
    truth = exact.ring_density(3, 1.2, 10)
    assert covers([st.block_estimate(s) for s in series], truth, STUDENT_9)
    assert covers([st.mean_estimate(s) for s in series], truth, NORMAL)
    assert not covers([naive(s) for s in series], truth, NORMAL)


@pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")
def test_the_papers_formulas_by_hand():
    series = np.repeat(np.arange(10.0), 2) + np.tile([-1, 1], 10)
    assert st.block_estimate(series) == pytest.approx((4.5, np.sqrt(82.5 / 9 / 10)))
    assert st.density_slope(series, 4, 2) == pytest.approx((2 * 185 / 19, 0))


def test_autocorrelation_time_and_its_warning():
    assert st.autocorrelation_time(ar1(1, 400_000, 0.8)[0]) == pytest.approx(9, rel=0.09)
    with pytest.warns(st.ShortRunWarning):
        st.autocorrelation_time(ar1(1, 300, 0.99)[0])


@pytest.mark.parametrize("length", [2, 3, 17, 256, 257, 5000])
@pytest.mark.parametrize("memory", [-0.5, 0, 0.9, 0.999])
def test_the_autocorrelation_time_is_emcees(length, memory):
    series = 100 + ar1(1, length, memory)[0]
    known = max(integrated_time(series, c=5, tol=0)[0], 1 / length)
    assert st.autocorrelation_time(series, warn=False) == pytest.approx(known, rel=1e-9)


@pytest.mark.parametrize("value", [1.0, 0.1])
def test_a_constant_has_no_error(value):
    series = np.full(1003, value)
    assert st.block_estimate(series).error == st.mean_estimate(series).error == 0
    assert st.density_slope(series, 1, 1) == (0, 0) and st.is_equilibrated(series)


@pytest.mark.parametrize(
    ("series", "message"), [([1, 2], "at least 10"), ([np.nan] * 20, "finite")]
)
def test_bad_series(series, message):
    with pytest.raises(ValueError, match=message):
        st.block_estimate(series)


def test_equilibration_rule():
    series = ar1(100, 2500, 0.8)
    assert sum(map(st.is_equilibrated, series)) >= 98
    assert sum(map(st.is_equilibrated, series + 6 * np.exp(-np.arange(2500) / 300))) == 0


def test_jackknife_of_a_mean_is_the_standard_error():
    blocks = ar1(1, 30, 0)[0]
    assert st.jackknife(np.mean, blocks) == pytest.approx(st.block_estimate(blocks, 30))


@pytest.mark.parametrize(
    ("pair", "text"),
    [
        ((1.7183, 0.007), "1.718(7)"),
        ((2.16751, 0.0013), "2.1675(13)"),
        ((52, 21), "52(21)"),
        ((5263, 1207), "5300(1200)"),
        ((-2, 41), "0(40)"),
    ],
)
def test_printing(pair, text):
    assert str(st.Estimate(*pair)) == text


@pytest.mark.parametrize("activities", ["1.2", "[0.7, 1.1, 1.6]"])
def test_reweighting_finds_the_exact_density(activities):
    text = f"seed = 1\n[[runs]]\nq = 3\nd = 1\nL = 10\nz = {activities}\nsweeps = 20000"
    histograms = Histograms(advance(Result(spec), spec.length) for spec in parse_campaign(text))
    for z in (1.0, 1.4):
        assert abs(histograms.density(z).sigmas_from(exact.ring_density(3, z, 10))) < 4
        assert abs(histograms.density(z).sigmas_from(exact.ring_density(3, z + 0.05, 10))) > 4
    with pytest.raises(ValueError, match="too far"):
        histograms.density(9)
