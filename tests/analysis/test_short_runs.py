"""No mean passes for certain if its run saw too little."""

import dataclasses
import io
import math
import warnings

import numpy as np
import pandas as pd
import pytest

import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis import _blocks
from cpotts.analysis import statistics as st
from cpotts.analysis.reweighting import Histograms, ReweightingWarning
from cpotts.analysis.structure import pair_correlations, structure_factors
from cpotts.campaigns import archive
from cpotts.pictures.campaign import plot_campaign
from cpotts.runs import _joint as joint
from tests.support.series import ar1
from tests.support.short_campaigns import simulated

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rms(deviations):
    return np.sqrt(np.mean(np.square(deviations)))


@pytest.mark.parametrize("samples", [60, 100, 1000])
def test_calibrated_errors_give_deviations_of_one(samples):
    tau, count = 4000 / samples, 2500
    series = ar1(count, 4000, (tau - 1) / (tau + 1))
    means = series.reshape(count, 20, -1).mean(axis=2)
    raw = series.mean(axis=1) / np.sqrt(means.var(axis=1, ddof=1) / 20)
    found = [
        _blocks.independent_samples(blocks.var(ddof=1), values.var(), 20)
        for blocks, values in zip(means, series, strict=True)
    ]
    factors = [_blocks.error_factor(n, 20) for n in found]
    allowed = 4 * math.sqrt(2.4 / count) / 2  # the variance of t² is 2.4 of its squared mean
    assert abs(rms(raw / factors) - 1) < allowed
    assert samples > 100 or rms(raw) > 1 + allowed
    assert np.median(found) == pytest.approx(samples, rel=0.15)


BLOCK_METHODS = [
    st.block_estimate,
    lambda series: st.density_slope(series, 1, 1),
    lambda series: st.jackknife(np.mean, series.reshape(50, -1)),
]


@pytest.mark.parametrize("method", BLOCK_METHODS)
def test_blocks_shorter_than_the_memory_warn(method):
    with pytest.warns(st.ShortRunWarning, match="too small"):
        method(ar1(1, 2000, 0.998)[0])
    for series in (*ar1(20, 2000, 0.7), *ar1(20, 50, 0)):
        method(series)


@pytest.mark.parametrize("measure", [pair_correlations, structure_factors])
def test_too_few_frames_warn(measure):
    model = ck.Model(7, 2.37, 0.3, 12)
    with pytest.warns(st.ShortRunWarning) as caught:
        measure(model, ck.frames(model, 500, burn_in=100, seed=1), 2)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("keep", ["series", "histograms", "joint"])
def test_a_run_that_crosses_seldom_is_in_doubt(keep):
    keys = f"q = 7; T = 0.3; L = 12; z = 2.37; keep = '{keep}'"  # τ is about 130
    (short,), (long,) = (simulated(f"{keys}; sweeps = {n}") for n in (2500, 30_000))
    with pytest.warns(st.ShortRunWarning, match="fewer than 50 independent"):
        short.mean("gamma")
    with pytest.warns(st.ShortRunWarning), warnings.catch_warnings():
        warnings.simplefilter("ignore", ReweightingWarning)
        Histograms([short]).density(2.37)
    assert long.doubt is None and long.independent_samples > 100
    assert abs(Histograms([long]).density(2.37).sigmas_from(long.mean("rho"))) < 0.1


def test_many_short_runs_do_not_make_a_long_one():
    runs = simulated(
        "q = 7; T = 0.3; L = 12; z = 2.37; sweeps = 1500; replica = [0, 1, 2, 3, 4, 5]"
    )
    assert Histograms(runs).independent_samples < 50


def test_a_long_run_does_not_vouch_for_a_short_one_at_another_z():
    runs = simulated("q = 3; L = 8; z = 2.1; sweeps = 20000")
    histograms = Histograms(runs + simulated("q = 3; L = 8; z = 2.3; sweeps = 25"))
    histograms.density(2.1)
    with pytest.warns(st.ShortRunWarning, match="z = 2.3"):
        histograms.density(2.35)


MISSED = [
    ("q = 20; L = 6; z = 4.0; sweeps = 20000; weights = 'flat'", 3.997),
    ("q = 3; z = 1.5; L = 4; sweeps = 20000; weights = { K = [0, 6], log = [0, 30] }", 1.245),
]


@pytest.mark.parametrize("keep", ["series", "joint"])
@pytest.mark.parametrize(("keys", "right"), MISSED)
def test_every_route_warns_of_weights_that_hide_what_matters(keys, right, keep, tmp_path, capsys):
    (run,) = simulated(f"{keys}; keep = '{keep}'")
    with pytest.warns(st.ShortRunWarning, match="hardly visited"):
        assert abs(run.mean("rho").sigmas_from(right)) > 4
    with pytest.warns(ReweightingWarning, match="hardly visited"):
        Histograms([run]).density(run.spec.z)
    runs = archive.Archive((run,))
    with pytest.warns(st.ShortRunWarning, match="1 of 1 runs"):
        labels = plot_campaign(runs).axes[1].get_legend().get_texts()
    assert labels[-1].get_text() == "error in doubt"
    archive.write_archive(tmp_path, runs)
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        assert cli.main(["export", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "hardly visited" in printed.err
    assert "hardly visited" in pd.read_csv(io.StringIO(printed.out)).doubt[0]
    (plain,) = simulated(keys.partition("; weights")[0])
    assert abs(plain.mean("rho").sigmas_from(st.Estimate(right, 0.004))) < 4


def test_weights_that_leave_a_run_in_its_phase_are_in_doubt():
    keys = "q = 50; z = 3.8; L = 10; sweeps = 2000; start = 'crystal'"
    (run,) = simulated(f"{keys}; weights = {{ K = [0, 5, 20], log = [1, 0.5, 0] }}")
    assert "never crossed" in run.doubt and run.mean("rho", warn=False).value < 2


def test_weights_whose_heavy_sweeps_come_all_at_once_are_in_doubt():
    (run,) = simulated(
        "q = 3; z = 1.5; L = 4; sweeps = 4000; weights = { K = [0, 4], log = [0, 9] }"
    )
    clusters = np.where(np.arange(run.spec.length) < 500, 1, 5).astype(np.int32)
    assert "short stretch" in dataclasses.replace(run, data=run.data | {"clusters": clusters}).doubt


@pytest.mark.parametrize("width", [4, 32])
def test_cells_wider_than_the_law_of_n_are_in_doubt(monkeypatch, width):
    """The usual width, here 4, is too much only for very many types, whose runs are dear."""
    monkeypatch.setattr(joint, "particle_width", lambda spec: width)
    keys = "q = 2; z = 1.5; L = 100; d = 1; sweeps = 1000; keep = ['joint', 'series']"
    coarse, series = simulated.__wrapped__(keys)
    assert 4 < series.series("particles").std() < 32
    assert ("cells" in (coarse.doubt or "")) == (width == 32)
