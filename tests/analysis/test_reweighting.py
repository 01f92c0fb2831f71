"""Reweighting must refuse what its runs cannot tell, and only that."""

import functools
import warnings

import numpy as np
import pytest

from cpotts.analysis import exact
from cpotts.analysis.results import Result
from cpotts.analysis.reweighting import Histograms, log_density_of_states
from cpotts.analysis.statistics import ShortRunWarning
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import parse_campaign

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("error::UserWarning")]


def specs(**table):
    lines = [f"{name} = {value!r}" for name, value in table.items()]
    return parse_campaign("\n".join(["seed = 1", "[[runs]]", *lines]))


def simulated(**table):
    return [advance(Result(spec), spec.length) for spec in specs(**table)]


@functools.cache
def stuck(z, start, sweeps=600):
    return simulated(q=50, L=10, z=z, start=start, sweeps=sweeps)[0]


def invented(z, ordered, means=(130, 350), spread=12, seed=1):
    """A run whose sweeps are in the phases given, with independent normal N in each."""
    ordered = np.asarray(ordered, int)
    (spec,) = specs(q=50, L=10, z=z, sweeps=len(ordered), burn_in=0)
    n = np.random.default_rng(seed).normal(np.take(means, ordered), spread).round().astype(int)
    series = {"particles": n, "wrapping": 2 * ordered, "largest": n * ordered}
    series |= {"clusters": n, "d_perc": 0.0 * n, "proposals": n}
    return Result(spec, Result(spec).data | series, done=spec.length)


def stays(*phases):
    return np.repeat(phases, 2400 // len(phases))


@pytest.mark.parametrize(
    ("disordered", "ordered"),
    [(3.45, 3.7), (3.55, 3.8), (3.3, 4.2), (3.62, 3.62), (3.64, 3.6), (3.62, 3.621)],
)
def test_runs_stuck_in_different_phases_are_refused(disordered, ordered):
    histograms = Histograms([stuck(disordered, "disordered"), stuck(ordered, "ordered")])
    whole = histograms.whole
    for ask in (histograms.density, whole.wrapping, whole.largest, whole.distribution):
        with pytest.raises(ValueError, match="connect.*relative weight"):
            ask(3.62)


def test_a_short_run_in_the_other_phase_is_enough():
    with pytest.raises(ValueError, match="0 into order and 0 out"):
        Histograms([stuck(3.62, "disordered", 4000), stuck(3.62, "ordered", 20)]).density(3.5)


def test_each_side_of_a_gap_keeps_its_own_activities():
    runs = [stuck(3.3, "disordered"), stuck(4.2, "ordered")]
    for run, z in zip(runs, (3.25, 4.2), strict=True):
        alone = Histograms([run]).density(z)
        assert Histograms(runs).density(z) == pytest.approx(alone, rel=1e-4)


@pytest.mark.parametrize(
    "histories",
    [
        [(3.62, stays(1, 0))],
        [(3.62, stays(0, 1, 0))],
        [(3.62, stays(*[1] * k, *[0] * (6 - k))) for k in range(1, 6)],
        [(3.6, stays(1, 0, 0)), (3.64, stays(0, 1, 1))] * 4,
        [(3.6, stays(1, 0)), (3.64, stays(1))],
        [(3.6, np.arange(2400) < 50 + k) for k in range(5)] + [(3.64, stays(1))],
    ],
    ids=["melts", "returns once", "all melt", "one way at each z", "bridged", "melt at once"],
)
def test_one_way_crossings_do_not_fix_the_weight(histories):
    runs = [invented(z, phases, seed=seed) for seed, (z, phases) in enumerate(histories)]
    with pytest.raises(ValueError, match="relative weight"):
        Histograms(runs).density(3.62)


@pytest.mark.parametrize("activities", [(3.62, 3.62), (3.5, 3.75)])
def test_tails_of_different_phases_do_not_connect_by_sharing_n(activities):
    runs = [invented(z, stays(k), (130, 170), seed=k) for k, z in enumerate(activities)]
    assert runs[0].series("particles").max() > runs[1].series("particles").min() + 20
    with pytest.raises(ValueError, match="relative weight"):
        Histograms(runs).density(3.62)


def test_tails_that_touch_in_one_sweep_are_refused():
    low, high = invented(3.0, stays(0), (130, 0)), invented(5.7, stays(0), (222, 0), seed=2)
    for run in (low, high):
        run.data["particles"][1000] = 176
    with pytest.raises(ValueError, match="barely connect"):
        Histograms([low, high]).whole.distribution(4.13)


def test_a_few_round_trips_warn_and_many_do_not():
    warnings.simplefilter("ignore", ShortRunWarning)  # the odds are known, but blocks are short
    with pytest.warns(UserWarning, match="3 into order and 4 out of it"):
        few = Histograms([invented(3.62, stays(*[1, 0] * 4))]).density(3.62)
    runs = [invented(3.62, stays(*[k % 2, 1 - k % 2] * 4), seed=k) for k in range(4)]
    assert (few.value, Histograms(runs).density(3.62).value) == pytest.approx((2.4, 2.4), abs=0.01)


def test_phases_that_make_one_peak_only_warn():
    with pytest.warns(UserWarning, match="passages"):
        found = Histograms([invented(3.62, stays(1, 0), (130, 140))]).density(3.62)
    assert found.value == pytest.approx(1.35, abs=0.01)


def test_a_stuck_run_among_runs_that_mix_is_named():
    runs = [invented(3.62, np.arange(2400) % 2), invented(3.621, stays(0), seed=2)]
    with pytest.warns(UserWarning, match="disagrees"):
        Histograms(runs).density(3.62)


def test_a_scan_through_a_continuous_transition_connects():
    runs = simulated(q=2, L=8, z=[1.0, 1.3, 1.6, 1.9, 2.2, 2.5], sweeps=1000)
    (direct,) = simulated(q=2, L=8, z=1.75, sweeps=4000)
    assert abs(Histograms(runs).density(1.75).sigmas_from(direct.mean("rho"))) < 4


def test_far_runs_in_one_phase_reweight_near_each():
    histograms = Histograms(simulated(q=3, d=1, L=1000, z=[0.5, 1.5], sweeps=500))
    for z in (0.505, 1.49):
        assert abs(histograms.density(z).sigmas_from(exact.line_density(3, z))) < 4


@pytest.mark.parametrize("z", [np.nan, np.inf, 0, -1])
def test_an_impossible_z_is_refused(z):
    whole = Histograms([invented(3.62, stays(0))]).whole
    for ask in (whole.density, whole.distribution, whole.overlap):
        with pytest.raises(ValueError, match="positive and finite"):
            ask(z)


def test_the_law_far_away_warns():
    with pytest.warns(UserWarning, match="too far"):
        Histograms([invented(3.62, stays(0))]).whole.distribution(9)


def test_an_unfinished_run_is_refused():
    (spec,) = specs(q=2, L=4, z=1, sweeps=2000, burn_in=0)
    with pytest.raises(ValueError, match="finished"):
        Histograms([advance(Result(spec), 150)])


def test_the_solver_checks_its_histograms():
    flat = np.zeros((2, 3))
    for counts, message in [([[5, 0, 0], [0, 2, 3]], "connect"), ([[5, -1, 1]] * 2, "negative")]:
        with pytest.raises(ValueError, match=message):
            log_density_of_states(np.array(counts), flat)
    for counts in (np.array([[1, 2, 4], [0, 0, 0]]), np.ma.masked_equal([[1, 2, 4], [9] * 3], 9)):
        assert np.diff(log_density_of_states(counts, flat)) == pytest.approx(np.log(2))
