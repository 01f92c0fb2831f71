"""The clusters give the magnetisation's moments and the correlation length, with smaller errors."""

import numpy as np
import pytest

import cpotts
from cpotts import Estimate, Model
from cpotts.analysis import fitting
from tests.support.tiny_box import tiny_box_thermodynamics

NAMES = ["m2", "binder_ratio", "correlation_length"]
pytestmark = pytest.mark.filterwarnings("error")


def improved(runs, **point):
    row = cpotts.thermodynamics(runs, **point, quantities=NAMES).iloc[0]
    return {name: Estimate(row[name], row[f"{name}_error"]) for name in NAMES}


def direct(model, frames):
    """Measure the waves of the magnetisation in the types themselves."""
    L, q = max(model.sides), model.q

    def squares(frame):
        x = frame.positions[:, np.equal(model.sides, L)]
        waves = np.column_stack([np.ones(len(x)), np.exp(2j * np.pi * x / L)])
        sums = ((frame.types == np.arange(q)[:, None]) - 1 / q) @ waves
        whole, *first = (abs(sums) ** 2).sum(axis=0) * q / (q - 1)
        return whole, whole**2, np.mean(first)

    means = cpotts.mean(frames, squares)
    second, fourth, fourier = (means.at[k] for k in range(3))
    length = np.sqrt(second / fourier - 1) * L / (2 * np.pi)
    return dict(zip(NAMES, (second / model.volume, fourth / second**2, length), strict=True))


@pytest.mark.parametrize(
    ("model", "every"),
    [
        (Model(2, 1.5, 0, 10), 2),
        (Model(3, 1.9, 0.5, 8), 2),
        (Model(5, 3.1, 1, (4, 8)), 16),  # near a first-order transition, so τ is long
        (Model(2, 0.9, 0.5, 4.5, 3), 2),
    ],
    ids=str,
)
def test_they_agree_with_their_direct_forms(model, every):
    found = improved(cpotts.simulate(model, 6000 * every, 100, seed=1, cluster_moments=True))
    known = direct(model, cpotts.frames(model, 6000, every, 100, seed=2))
    assert all(abs(found[name].sigmas_from(known[name])) < 4 for name in NAMES)
    assert abs((found["binder_ratio"] * 1.15).sigmas_from(known["binder_ratio"])) > 4


def test_they_are_used_unasked_and_have_the_smaller_error():
    model = Model(2, 1.2, L=16)
    runs = (
        cpotts.simulate(model, 4000, 50, seed=1, count_types=True, cluster_moments=x)
        for x in (False, True)
    )
    plain, better = (
        cpotts.thermodynamics(run, z=1.21, quantities=NAMES[:2]).iloc[0] for run in runs
    )
    assert all(better[f"{name}_error"] < plain[f"{name}_error"] for name in NAMES[:2])


@pytest.mark.quick
@pytest.mark.parametrize("sampler", ["systematic", "random-scan"])
def test_they_agree_with_the_tiny_box_after_reweighting(sampler):
    run = cpotts.simulate(
        Model(3, 1.3, 1, 1.2), 60_000, seed=1, sampler=sampler, cluster_moments=True
    )
    found, known = improved(run, z=1.5), tiny_box_thermodynamics(Model(3, 1.5, 1, 1.2))
    assert all(abs(found[name].sigmas_from(known[name])) < 4 for name in NAMES[:2])
    assert cpotts.Histograms(run).binder_ratio(1.5) == pytest.approx(tuple(found["binder_ratio"]))
    assert cpotts.mean(run, "m2", z=1.5) == pytest.approx(tuple(found["m2"]))


def test_two_types_reach_the_ising_values():
    """Salas and Sokal's, on the square torus. The regular part of M² adds L^(-γ/ν)."""
    sizes = [8, 12, 16, 24, 32]
    runs = cpotts.scan(q=2, z=1.71952, L=sizes, sweeps=40_000, cluster_moments=True)
    boxes = [improved(runs.select(L=L)) for L in sizes]
    for values, known in (
        ([box["binder_ratio"] for box in boxes], 1.16792),
        ([box["correlation_length"] / L for box, L in zip(boxes, sizes, strict=True)], 0.90505),
    ):
        limit, misfit = fitting.first_coefficient([np.ones(5), np.array(sizes) ** -1.75], values)
        assert abs(limit.sigmas_from(known)) < 4 < 0.05 / limit.error and misfit.p_value > 1e-4


def test_walls_have_no_correlation_length():
    run = cpotts.simulate(cpotts.walls.free(Model(2, 1, L=4)), 2000, seed=1, cluster_moments=True)
    with pytest.warns(UserWarning, match="correlation_length .* no walls"):
        assert list(cpotts.thermodynamics(run, quantities=NAMES))[-2] == "binder_ratio"
