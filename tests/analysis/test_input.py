"""Odd input to the analysis gives the right value, a warning or a message that names it."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

import cpotts_kernel as ck
from cpotts.analysis import exact, pressure
from cpotts.analysis import statistics as st
from cpotts.analysis.results import Result
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.archive import Archive
from cpotts.campaigns.campaign import parse_campaign
from cpotts_study.book_data import archived

CLEAN = np.random.default_rng(1).normal(size=400)
MASKED = np.ma.masked_greater(np.insert(CLEAN, [0, 7, 7], 1e6), 100)
PAIR = ck.Configuration(np.array([[1.0, 1.0], [3.0, 3.0]]), np.array([0, 1]))
PROBES = np.array([[1.0, 1.5]])


@pytest.mark.parametrize(
    "function",
    [
        st.block_estimate,
        st.mean_estimate,
        st.autocorrelation_time,
        st.autocorrelation_estimate,
        lambda series: st.density_slope(series, 1, 1),
        lambda series: st.jackknife(np.mean, series),
    ],
)
def test_masked_samples_are_left_out(function):
    assert function(MASKED) == pytest.approx(function(CLEAN))
    assert function(pd.Series(CLEAN, dtype="Float64")) == pytest.approx(function(CLEAN))


def test_masked_points_are_left_out():
    y = np.ma.masked_greater([1, 3, 99, 7], 50)
    assert [e.value for e in st.fit_line(range(4), y, [1] * 4)[:2]] == pytest.approx([1, 2])
    probes = np.ma.masked_greater([[1, 1.5], [1, 3.9]], 3.5)
    assert exact.insertion_density(ck.Model(2, 1, L=4), PAIR, probes) == 1


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (st.density_slope, (CLEAN, 1, -1), "z must"),
        (st.density_slope, (CLEAN, np.nan, 1), "volume must"),
        (st.block_estimate, (CLEAN * 1j,), "complex"),
        (st.jackknife_error, ([1.0],), "at least 2"),
        (st.fit_line, ([1, 2, 3], [1, np.nan, 3], [1, 1, 1]), "finite"),
        (st.fit_line, ([1, 2, 3], [1, 2, 3], [1, 0, 1]), "error must"),
        (st.fit_line, ([0.1, 0.1, 0.1], [1, 2, 3], [1, 2, 3]), "different values"),
        (st.fit_power, ([1, 2], [st.Estimate(-1, 1), st.Estimate(2, 1)]), "positive"),
        (exact.pair_weight, (-1,), "T must"),
        (exact.pair_weight, (np.nan,), "T must"),
        (exact.line_density, (3, -0.1), "z must"),
        (exact.ring_density, (-2, 1, 5), "q must"),
        (exact.ring_density, (3, np.nan, 5), "z must"),
        (exact.ring_density, (3, 1, 1e6), "line_density"),
        (exact.dilute_density, (3, -1, 0), "z must"),
        (exact.critical_exponents, (5,), "q must"),
        (exact.critical_wrapping, (np.nan,), "q must"),
        (exact.tiny_box_distribution, (ck.Model(2000, 60, 4, 1), 50), "cuts off"),
        (exact.insertion_density, (ck.Model(2.5, 1, L=4), PAIR, PROBES), "q must"),
        (exact.insertion_density, (ck.Model(2, 1, L=4), PAIR, PROBES[:0]), "probes"),
        (pressure.activities, (10, 0, -0.01, (5, 5)), "near must"),
    ],
)
def test_refusals(function, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(*arguments)


def test_doubtful_values_warn():
    with pytest.warns(RuntimeWarning, match="error is unknown"):
        st.jackknife_error([1, np.nan, 2])
    with pytest.warns(RuntimeWarning, match="dilute"):
        assert exact.dilute_density(2, 1, 0) == pytest.approx(2 - 2 * math.pi)


@pytest.mark.parametrize(
    ("q", "z", "L"), [(3, 1.2, 3000), (3, 1e-4, 1e6), (0.3, 1.5, 200), (1e6, 1, 1000)]
)
def test_a_long_ring_is_the_line(q, z, L):
    tolerance = 1e-9 if q < 10 else 1e-3  # at large q the particles all but form a lattice
    assert exact.ring_density(q, z, L) == pytest.approx(exact.line_density(q, z), rel=tolerance)


def branches(keep=lambda spec: True):
    return Archive(tuple(r for r in archived("pressure").select(q=50, T=0) if keep(r.spec)))


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        (lambda spec: spec.start == "ordered", 'start = "crystal"'),
        (lambda spec: spec.start == "ordered" or spec.z < 3.5, "do not cross"),
    ],
)
def test_pressures_need_both_branches_at_the_transition(keep, message):
    with pytest.raises(ValueError, match=message):
        pressure.equal_pressures(branches(keep))


def test_a_short_ordered_branch_warns():
    with pytest.warns(RuntimeWarning, match="biased"):
        pressure.equal_pressures(branches(lambda spec: spec.z < 4.5))


def test_pressures_need_one_dimension():
    first, *rest = branches()
    cube = dataclasses.replace(first, spec=dataclasses.replace(first.spec, sides=(16, 12, 12)))
    with pytest.raises(ValueError, match="one q, T and d"):
        pressure.equal_pressures(Archive((cube, *rest)))


def test_a_late_change_of_phase_is_seen_in_histograms():
    table = 'q = 2\nz = 4\nL = 5\nstart = "ordered"\nsweeps = 2500\nkeep = "histograms"'
    (spec,) = parse_campaign("seed = 1\n[[runs]]\n" + table)
    run = advance(Result(spec), spec.length)
    assert pressure.left_its_phase(Archive((run,))) == []
    run.data["bin_wrapping"][-1] = 0
    assert pressure.left_its_phase(Archive((run,))) == [str(spec)]
