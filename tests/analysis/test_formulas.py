"""``cpotts.mean`` takes anything, and any formula of its results has the right error."""

import pickle

import numpy as np
import pytest

import cpotts
from cpotts.analysis import _fluctuations, _multiple_histograms, exact
from cpotts.analysis.statistics import jackknife
from tests.support import formulas
from tests.support.series import ar1

TINY = cpotts.Model(3, 1.5, 1, L=1.2)
TILT = [0, 0, 0.7, 1.4, 2.1]
REPLICAS = 100


def count(frame):
    return len(frame.positions)


@pytest.fixture(scope="module")
def run():
    return cpotts.simulate(cpotts.Model(2, 1.7, L=8), 8000, 100, seed=1, count_types=True)


def calibration():
    model, tilt = cpotts.Model(2, 1.72, L=4), 0.2 * np.minimum(np.arange(20), 8)
    replicas = [formulas.of_one_replica(model, 1200, k, tilt, 6) for k in range(REPLICAS)]
    return formulas.scatter_over_error(replicas)


def test_formulas_scatter_as_their_errors_say():
    # A named mean takes the larger of two errors, which is about a tenth too large.
    margin = 4 / (2 * REPLICAS) ** 0.5
    assert all(0.9 * (1 - margin) < ratio < 1 + margin for ratio in calibration().values())


def test_they_would_not_if_estimates_forgot_their_runs(monkeypatch):
    monkeypatch.setattr(_fluctuations.Origin, "meets", lambda one, other: False)
    found = calibration()
    assert max(found[name] for name in ("Binder ratio", "variance", "reweighted slope")) < 0.5


@pytest.mark.quick
def test_a_formula_of_a_correlated_series_has_its_exact_error():
    memory, length = 0.9, 100_000
    (x,) = 10 + ar1(1, length, memory) * (1 - memory**2) ** 0.5
    variance = cpotts.mean(x**2) - cpotts.mean(x) ** 2
    expected = (2 * (1 + memory**2) / (1 - memory**2) / length) ** 0.5
    assert variance.error == pytest.approx(expected, rel=4 * (1.5 / 400) ** 0.5)
    assert abs(variance.sigmas_from(1)) < 4 and len(pickle.dumps(variance)) < 10_000


@pytest.mark.quick
def test_all_routes_to_one_mean_cancel(run):
    named, archived = cpotts.mean(run, "rho"), cpotts.Archive([run])[0]
    assert cpotts.mean(run, run.rho) == named == cpotts.mean(archived, "rho")
    reweighted = cpotts.Histograms(run).density(1.7), cpotts.mean(run, run.rho, z=1.7)
    for other in cpotts.mean(run.rho), cpotts.mean(archived, "particles") / 64, *reweighted:
        assert (named - other).error < 1e-6 * named.error
    gamma = cpotts.mean(run, "gamma")
    assert (named + gamma - named).error == pytest.approx(gamma.error)
    assert (named + cpotts.mean(run, "rho")).error == pytest.approx(2 * named.error)


def test_one_chain_is_known_however_it_was_kept_and_others_are_independent():
    runs = cpotts.scan(q=2, z=[1.6, 1.7], L=6, sweeps=4000, seed=1)
    one, other = (cpotts.mean(each, "rho") for each in runs)
    assert (one - other).error == pytest.approx(np.hypot(one.error, other.error))
    assert cpotts.mean([one, other]) == pytest.approx(tuple((one + other) / 2))
    for keep in ("histograms", "joint"):
        kept = cpotts.scan(q=2, z=1.6, L=6, sweeps=4000, seed=1, keep=keep)[0]
        assert (cpotts.mean(kept, "rho") - one).error < 0.1 * one.error
    both = cpotts.mean(runs, "rho", z=1.65)
    assert (both - (one + other) / 2).error < 0.5 * both.error


def test_two_starts_with_one_seed_are_not_taken_for_independent():
    model = cpotts.Model(2, 1, L=6)
    runs = [cpotts.simulate(model, 2000, 0, start, seed=1) for start in ("ordered", "crystal")]
    one, other = (cpotts.mean(run, "rho") for run in runs)
    assert np.array_equal(runs[0].rho[1000:], runs[1].rho[1000:])
    assert (one - other).error < one.error / 2


@pytest.mark.quick
@pytest.mark.parametrize("sampler", ["systematic", "random-scan"])
def test_weights_are_taken_out_of_series_and_of_frames(sampler):
    options = {"seed": 1, "sampler": sampler, "log_weights": TILT}
    law, n = exact.tiny_box_distribution(TINY), np.arange(121)
    run = cpotts.simulate(TINY, 8000, 10, **options)
    frames = pickle.loads(pickle.dumps(list(cpotts.frames(TINY, 2000, 2, 10, **options))))
    assert [f.log_weight for f in frames] == np.take(
        TILT, run.clusters[1:4000:2], mode="clip"
    ).tolist()
    assert abs(cpotts.mean(run, run.particles**2).sigmas_from(law @ n**2)) < 4
    assert abs(cpotts.mean(frames, count).sigmas_from(law @ n)) < 4
    assert abs(cpotts.mean(map(count, frames)).sigmas_from(law @ n)) > 4
    assert cpotts.mean(run, run.rho) == pytest.approx(tuple(cpotts.mean(run, "rho")))
    assert cpotts.mean(run, "clusters") == cpotts.mean(run, run.clusters)
    nearby = exact.tiny_box_density(cpotts.Model(3, 1.7, 1, L=1.2)) * TINY.volume
    for found in cpotts.mean(frames, count, z=1.7), cpotts.mean(run, run.particles, z=1.7):
        assert abs(found.sigmas_from(nearby)) < 4


def test_weights_are_taken_out_of_the_structure():
    model, tilt = cpotts.Model(2, 1.5, 1, L=4), 0.35 * np.minimum(np.arange(20), 12)
    plain = list(cpotts.frames(model, 3000, 2, 50, seed=1))
    weighted = list(cpotts.frames(model, 6000, 2, 50, seed=2, log_weights=tilt))
    stripped = [cpotts.Configuration(frame.positions, frame.types) for frame in weighted]
    for measure in (
        lambda frames: cpotts.pair_correlations(model, frames, 1.5, 1).unlike[0],
        lambda frames: cpotts.structure_factors(model, frames, 1.6, 1).density[0],
    ):
        right = measure(plain)
        assert (
            abs(measure(weighted).sigmas_from(right))
            < 4
            < abs(measure(stripped).sigmas_from(right))
        )


def test_a_trajectory_keeps_the_weights(tmp_path):
    import gsd.hoomd

    frames = list(cpotts.frames(TINY, 200, seed=1, log_weights=TILT))
    cpotts.write_gsd(tmp_path / "run.gsd", TINY, frames)
    with gsd.hoomd.open(tmp_path / "run.gsd") as stored:
        logs = [snapshot.log.get("cpotts/log_weight", [0])[0] for snapshot in stored]
    assert logs == [frame.log_weight for frame in frames] and len(set(logs)) > 2


def test_arrays_generators_and_lists(run):
    counts = cpotts.mean(run, run.type_counts)
    assert counts.at[1] == pytest.approx(tuple(cpotts.mean(run, run.type_counts[:, 1])))
    assert (np.sum(counts) - cpotts.mean(run, "particles")).error < 1e-9
    assert cpotts.mean(x for x in run.rho) == cpotts.mean(run.rho) == cpotts.mean(list(run.rho))
    assert cpotts.mean(counts) == cpotts.mean(iter([counts.at[0], counts.at[1]]))
    buffer = np.zeros(3)

    def shares(frame):
        buffer[:] = np.bincount(frame.types, minlength=3)
        return buffer

    profile = cpotts.mean(cpotts.frames(TINY, 500, seed=1), shares)
    assert abs(profile.sigmas_from(exact.tiny_box_density(TINY) * TINY.volume / 3)).max() < 4


def test_histograms_take_and_give_arrays(run):
    histograms, z = cpotts.Histograms(run), [1.65, 1.7, 1.75]
    for method in histograms.density, histograms.binder_ratio, lambda z: histograms.wrapping(z, 2):
        assert np.array(method(z)) == pytest.approx(np.transpose([method(one) for one in z]))
    assert cpotts.mean(run, run.type_counts, z=z).value.shape == (3, 2)
    assert np.array(cpotts.mean(run, run.gamma, z=z)) == pytest.approx(
        np.array(histograms.gamma(z))
    )
    law = histograms.estimate(lambda ensemble: ensemble.distribution(1.72))
    assert len({len(part.particles) for part in histograms.partial}) > 1
    density = law @ histograms.whole.particles / 64
    assert density == pytest.approx(tuple(histograms.density(1.72)))


def test_many_runs_are_combined_as_few_are(monkeypatch):
    activities = np.linspace(0.5, 3, 80)
    runs = [
        cpotts.simulate(cpotts.Model(3, z, 1, 1.2), 1000, seed=k) for k, z in enumerate(activities)
    ]
    many = cpotts.mean(runs, "rho", z=1.5)
    monkeypatch.setattr(_multiple_histograms, "_FEW_LAWS", 100)
    assert many == pytest.approx(tuple(cpotts.mean(runs, "rho", z=1.5)), rel=1e-6)
    assert abs(many.sigmas_from(exact.tiny_box_density(TINY))) < 4


def test_a_jackknife_of_single_sweeps_allows_for_them_and_asks_for_blocks():
    (series,) = ar1(1, 2000, 0.85)
    with pytest.warns(cpotts.ShortRunWarning, match="20 long blocks, not single sweeps"):
        found = jackknife(np.mean, series)
    assert found == pytest.approx(tuple(cpotts.mean(series)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: cpotts.mean(run, run.rho[1:]), "each of the run's 8000 measured sweeps"),
        (lambda run: cpotts.mean(run, run.rho * np.inf), "must be finite, unlike sample 0"),
        (lambda run: cpotts.mean(run, count), "keeps no configurations"),
        (lambda run: cpotts.mean(run, run.rho, z=3), "too far"),
        (lambda run: cpotts.mean(run, "rho", z="1.7"), "values of z"),
        (lambda run: cpotts.mean(run.rho, z=1.7), "a run or frames if there is a z"),
        (lambda run: cpotts.mean([run, run], run.rho), "one run, not 2"),
        (lambda run: cpotts.mean([run.final] * 3), "frames need a function"),
        (lambda run: cpotts.mean(iter([]), count), "used only once"),
        (lambda run: cpotts.mean(cpotts.frames(TINY, 30), lambda f: f.positions), "one shape"),
        (lambda run: cpotts.mean(cpotts.frames(TINY, 30, seed=1), count, z=1e9), "too far"),
        (lambda run: cpotts.mean({1, 2, 3}), "not a set"),
    ],
)
def test_refusals(run, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(run)


def test_a_series_that_stops_early_is_refused():
    (run,) = cpotts.scan(q=2, z=1, L=2, sweeps=2500, keep="histograms", seed=1)
    with pytest.raises(ValueError, match="keep = 'histograms' has a series only of its first"):
        cpotts.mean(run, run.rho)
