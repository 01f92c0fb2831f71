"""The formulas behind the tension, against exact sums for the lattice Ising model."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import gammaln

from cpotts_study.mixtures import ising_tension, slits

K_C = math.asinh(1) / 2
SIDE = 8
SPINS = 1 - 2 * (np.arange(2**SIDE)[:, None] >> np.arange(SIDE) & 1)


def onsager(coupling):
    return 2 * coupling + math.log(math.tanh(coupling))


def stacked(coupling, ends, rows):
    """Return a power of the transfer matrix; ``ends`` adds the bonds at the ends of each row."""
    within = np.exp(coupling * ((SPINS[:, 1:] * SPINS[:, :-1]).sum(axis=1) + ends))
    return np.linalg.matrix_power(within * np.exp(coupling * (SPINS @ SPINS.T)), rows)


def lattice_score(coupling):
    seam = SPINS[:, 0] * SPINS[:, -1]
    plain, twisted = (stacked(coupling, sign * seam, SIDE) for sign in (1, -1))
    # Reversing the order of the states flips every spin, which makes the other seam.
    return 1 - (plain[::-1].trace() + twisted.trace() + twisted[::-1].trace()) / plain.trace()


def lattice_cost(coupling, rows):
    like, unlike = (stacked(coupling, SPINS[:, 0] + s * SPINS[:, -1], rows) for s in (1, -1))
    return math.log(like.trace() / unlike.trace())


@pytest.mark.parametrize("coupling", [0.42, K_C, 0.46, 0.5, 0.55])
def test_a_lattice_torus_gives_onsagers_tension(coupling):
    found = ising_tension.from_torus(lattice_score(coupling), SIDE)
    assert found == pytest.approx(onsager(coupling), rel=0.01, abs=1e-6)


@pytest.mark.parametrize("coupling", [0.43, 0.46, 0.5, 0.55])
def test_a_lattice_slit_gives_onsagers_tension(coupling):
    width = ising_tension.critical_width(lattice_cost(K_C, 10), 10)
    assert abs(width - (SIDE + 1)) < 1
    found = ising_tension.from_slit(lattice_cost(coupling, 10), width, 10)
    assert found == pytest.approx(onsager(coupling), rel=0.02)


def test_a_critical_slit_has_the_ratio_of_the_conformal_characters():
    x = math.exp(-math.pi * 20 / 30)
    even = np.polyval([5, 3, 3, 2, 2, 1, 1, 0, 1], x)
    odd = math.sqrt(x) * np.polyval([5, 4, 3, 2, 2, 1, 1, 1, 1], x)
    assert ising_tension.slit_cost(0, 30, 20) == pytest.approx(math.log(even / odd))


def test_a_score_out_of_range_gives_no_tension():
    assert math.isnan(ising_tension.from_torus(-1.5, 16))


def test_the_cost_of_two_ideal_gases_is_their_difference_in_volume(monkeypatch):
    def ideal_gas(walls):
        n, volume = np.arange(200), {slits.LIKE: 30, slits.UNLIKE: 27}[walls]
        log_density = n * math.log(volume) - gammaln(n + 1) + volume**2  # any constant will do
        whole = SimpleNamespace(particles=n, log_density=log_density, checked=float)
        return SimpleNamespace(activities=[1.25, 2.0], whole=whole, partial=[whole])

    monkeypatch.setattr(slits, "_histograms", ideal_gas)
    assert slits._costs(1.75) == pytest.approx([(30 - 27) * (1.75 - 1.25)] * 2)
