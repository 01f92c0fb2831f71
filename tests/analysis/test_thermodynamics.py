"""Thermodynamic quantities against exact sums, direct runs, and each other."""

import dataclasses
import functools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

import cpotts
from cpotts import Estimate, Model
from cpotts.analysis import _sample, exact
from cpotts.analysis.balance import Box
from cpotts_study.scaling import critical_points, phase_diagram
from tests.support.tiny_box import tiny_box_thermodynamics

ALL = {"energy": True, "count_types": True, "cluster_moments": True}
TINY = Model(3, 1.5, 1, 1.2)
NAMES = list(tiny_box_thermodynamics(TINY))
pytestmark = pytest.mark.filterwarnings("error")


@functools.cache
def tiny(z, T, sweeps=60_000, **keys):
    z, T = (list(x) if isinstance(x, tuple) else x for x in (z, T))
    return cpotts.scan(q=3, L=1.2, z=z, T=T, sweeps=sweeps, **ALL | keys)


def estimate(row, name):
    return Estimate(row[name], row[f"{name}_error"])


def worst(table):
    return max(
        abs(estimate(row, name).sigmas_from(value))
        for _, row in table.iterrows()
        for name, value in tiny_box_thermodynamics(Model(3, row["z"], row["T"], 1.2)).items()
        if name in table
    )


def test_the_exact_sums_are_the_reference_values():
    known = [1.720972, 2.482998, 0.430038, 0.624518, 0.805485, 4.049579, 1.123564, 2.640081]
    assert list(tiny_box_thermodynamics(TINY).values()) == pytest.approx(
        [*known, 0.854988], abs=1e-6
    )


@pytest.mark.quick
@pytest.mark.parametrize(
    ("simulated", "asked"),
    [
        ((1.5, 1), {}),
        ((1.3, 1), {"z": [1.2, 1.5]}),
        ((1.3, 0.85), {"z": 1.5, "T": [0.7, 1]}),
        (((0.5, 2), (0.6, 1, 1.8)), {"z": [1, 1.5], "T": [0.8, 1, 1.4]}),
        (((0.5, 2), (0.6, 1, 1.8)), {}),
    ],
)
def test_every_column_agrees_with_the_tiny_box(simulated, asked):
    table = cpotts.thermodynamics(tiny(*simulated), **asked, quantities=NAMES)
    assert list(table) == [*"qdLzT", *(f"{n}{end}" for n in NAMES for end in ("", "_error"))]
    assert type(table) is pd.DataFrame and table.notna().all(axis=None) and worst(table) < 4


def test_a_wrong_energy_would_show(monkeypatch):
    logs = _sample.energy_logs
    monkeypatch.setattr(_sample, "energy_logs", lambda run, T: 0.7 * logs(run, T))
    assert worst(cpotts.thermodynamics(tiny(1.3, 0.85), z=1.5, T=0.7, quantities=NAMES)) > 4


def test_weights_and_the_other_ways_of_keeping():
    weighted = cpotts.simulate(TINY, 60_000, seed=1, log_weights=[0, 0, 0.6, 1.2], **ALL)
    assert worst(cpotts.thermodynamics(weighted, z=1.4, T=0.9, quantities=NAMES)) < 4
    whole = cpotts.thermodynamics(tiny(1.5, 1), z=1.4).drop(
        columns=["majority_fraction", "majority_fraction_error"]
    )
    for keep in ("histograms", "joint"):
        with pytest.warns(UserWarning, match='majority_fraction .* keep="series"'):
            kept = cpotts.thermodynamics(tiny(1.5, 1, keep=keep), z=1.4)
        pd.testing.assert_frame_equal(kept, whole, rtol=1e-3)
        with pytest.raises(ValueError, match=f"which keep = '{keep}' drops"):
            cpotts.thermodynamics(tiny(1.5, 1, keep=keep), T=0.9)


def test_one_message_says_what_to_add():
    runs = cpotts.scan(q=2, z=1.5, T=1, L=[6, (4, 8)], sweeps=2000)
    with pytest.warns(UserWarning) as caught:
        table = cpotts.thermodynamics(runs)
    (message,) = [str(each.message) for each in caught]
    assert "energy, heat_capacity (add energy=True)" in message and "pressure (needs" in message
    assert list(table)[5:] == [
        "sides",
        "rho",
        "rho_error",
        "compressibility",
        "compressibility_error",
    ]
    assert table["rho"].tolist() == pytest.approx(runs.table()["rho"].tolist())


def test_two_starts_that_disagree_cost_only_their_own_row():
    runs = cpotts.scan(q=50, z=[2, 3.55], L=12, sweeps=1000, start=["ordered", "disordered"])
    with pytest.warns(UserWarning, match="too few passages"):
        table = cpotts.thermodynamics(runs, quantities="rho")
    assert table["rho"].isna().tolist() == [False, True]


@pytest.mark.parametrize("core", [None, 0.5])
def test_the_pressure_on_a_line(core):
    """Both rings are so long that their pressures are those of the line to a millionth."""
    model = {"q": 1, "background": f"{core}:inf"} if core else {"q": 3}
    runs = cpotts.scan(**model, d=1, L=20, z=np.linspace(0.1, 1.1, 11) ** 2, sweeps=8000)
    row = cpotts.thermodynamics(runs, z=1.2, quantities="pressure").iloc[0]
    known = brentq(lambda p: 1.2 * (1 + 2 * math.exp(-p)) - p, 0, 9)
    known = lambertw(1.2 * core).real / core if core else known
    assert abs(estimate(row, "pressure").sigmas_from(known)) < 4 < 0.015 / row["pressure_error"]
    with pytest.raises(ValueError, match="more (runs|z) in between"):
        cpotts.Histograms([runs[0], runs[-1]]).pressure(1.21)


def test_a_value_reweighted_in_T_agrees_with_a_run_there():
    model = Model(2, 3, 0.5, 8, potential=cpotts.Potential([0.5, 1], [2, 0.4]))
    run, there = (
        cpotts.simulate(dataclasses.replace(model, T=T, z=z), 40_000, 200, seed=seed, **ALL)
        for seed, (T, z) in enumerate([(0.5, 2.7), (0.54, 2.75)])
    )
    for name in ("rho", "energy", "magnetisation"):
        moved, direct = cpotts.mean(run, name, z=2.75, T=0.54), cpotts.mean(there, name)
        assert (
            abs(moved.sigmas_from(direct))
            < 4
            < abs(cpotts.mean(run, name, z=2.75).sigmas_from(direct))
        )
    by_series = cpotts.mean(run, run.energy, z=2.75, T=[0.5, 0.54])
    assert by_series.at[1] == pytest.approx(tuple(cpotts.mean(run, "energy", z=2.75, T=0.54)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: cpotts.mean(r, "gamma", T=0.9), "cannot be reweighted in T"),
        (lambda r: cpotts.mean(r, "m2", T=0.9), "cannot be reweighted in T"),
        (lambda r: cpotts.mean(r, r.gamma**2, T=0.9), "cannot be reweighted in T"),
        (lambda r: cpotts.mean(r, r.clusters == 2, T=0.9), "cannot be reweighted in T"),
        (lambda r: cpotts.Histograms(r, 0.9).wrapping(1.5, 0), "cannot be reweighted in T"),
        (lambda r: Box(cpotts.Histograms(r, 0.9)), "cannot be reweighted in T"),
        (lambda r: cpotts.mean(r, "rho", T=0), "T = 0 says nothing"),
        (lambda r: cpotts.thermodynamics(tiny(1.5, 0, 100), T=0.1), "T = 0 says nothing"),
        (lambda r: cpotts.mean(tiny(1.5, 1, 100, energy=False), "rho", T=0.9), "energy=True"),
        (lambda r: cpotts.mean(r.rho, T=0.9), "T needs a run"),
        (lambda r: cpotts.thermodynamics(r, z=90), "L = 1.2x1.2: z = 90 is too far"),
        (lambda r: cpotts.thermodynamics(r, quantities="entropy"), "quantities must"),
        (lambda r: cpotts.thermodynamics(r, z=[[1]]), "z must be a number or a list"),
        (lambda r: cpotts.thermodynamics([]), "no runs"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(tiny(1.5, 1)[0])


def test_a_temperature_out_of_reach_is_refused():
    run = cpotts.simulate(Model(2, 1.2, 1, 32), 3000, 100, seed=1, energy=True)
    with pytest.raises(ValueError, match="T = 0.6 is too far"):
        cpotts.mean(run, "rho", T=0.6)


def test_the_law_of_n():
    law = cpotts.particle_law(tiny(1.3, 0.85), z=1.5, T=1)
    common = law.log_probability.error < 0.2
    known = np.log(exact.tiny_box_distribution(TINY)[law.particles[common]])
    assert common.sum() > 8 and abs(law.log_probability.at[common].sigmas_from(known)).max() < 4
    assert cpotts.plot(law).axes[0].lines and law._repr_png_().startswith(b"\x89PNG")


def test_the_table_is_drawn_with_a_curve_for_each_box():
    runs = cpotts.scan(q=2, z=1.7, L=[4, 6], sweeps=3000, count_types=True)
    table = cpotts.thermodynamics(runs, z=[1.6, 1.7, 1.8], quantities=["rho", "majority_fraction"])
    density, _, binodal = cpotts.plot(table).axes
    assert [line.get_label() for line in density.lines] == ["L = 4", "L = 6"]
    assert len(density.collections) == 2 and len(binodal.lines) == 4
    assert binodal.lines[2].get_xdata().tolist() == table["majority_fraction"][3:].tolist()
    warm = cpotts.thermodynamics(tiny(1.5, 1), T=[0.9, 1, 1.1], quantities="heat_capacity")
    assert "T" in cpotts.plot(warm, y="heat_capacity").axes[0].get_xlabel()


def test_clausius_and_clapeyron():
    """The slope of the book's line for ten types, at T = 0.5, against the latent heat."""
    line = {point.T: point.z for point in phase_diagram.line(10)}
    z = critical_points.best(10, 0.5).value
    phases = [
        cpotts.simulate(Model(10, z, 0.5, 64), 4000, 500, start, seed, energy=True)
        for seed, start in enumerate(("disordered", "ordered"))
    ]
    assert phases[0].gamma.max() < 0.5 < phases[1].gamma.min()
    latent, jump = (
        cpotts.mean(phases[1], name, warn=False) - cpotts.mean(phases[0], name, warn=False)
        for name in ("energy", "rho")
    )

    def slope(temperatures):
        """In s = exp(-1/T), z (1 - s) is nearly constant, so a low polynomial follows it."""
        s = np.array([exact.pair_weight(T) for T in temperatures])
        logs = Estimate.stack(
            np.log(line[T]) + math.log1p(-x) for T, x in zip(temperatures, s, strict=True)
        )
        derivative = np.linalg.inv(np.vander(s - s[1], increasing=True))[1] @ logs
        return -s[1] * (derivative + 1 / (1 - s[1]))

    best, rougher = slope([0, 0.5, 1, 2]), slope([0, 0.5, 1])
    best += Estimate(0, abs(best.value - rougher.value))
    assert (
        abs((latent / jump).sigmas_from(best))
        < 4
        < 0.03 * abs(best.value) / (latent / jump - best).error
    )
