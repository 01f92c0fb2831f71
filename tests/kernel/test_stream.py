"""A seed keeps its bits: digests of stream version 1, over all samplers, dimensions and T.

``python -m tests.kernel.test_stream`` prints the table anew, for a new stream version only.
"""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import cpotts_kernel as ck
from tests.support.digests import SERIES, STATE, digest
from tests.support.shortcuts import shortcuts_taken, without_dial

pytestmark = pytest.mark.quick

PINNED = Path(__file__).with_name("stream_1.json")
BOXES = [  # z and the sides
    (1.3, (0.7,)),
    (1.6, (2.5,)),
    (2.0, (41.3,)),
    (1.5, (1.2, 1.2)),
    (2.0, (2, 7)),
    (1.9, (2.9, 2.5)),
    (1.8, (8, 8)),
    (2.1, (33.7, 21)),
    (9.0, (7, 6.4)),
    (0.05, (40, 40)),
    (1.2, (1.1, 2, 3)),
    (1.0, (2.5, 3, 4.7)),
    (1.1, (11, 11, 11)),
    (5.0, (4.2, 4, 5)),
]


def outputs(q, z, T, sides, sampler, start, sweeps=12, **options):
    run = ck.simulate(ck.Model(q, z, T, sides), sweeps, 2, start, 5, sampler, **options)
    state, graph = run.state.to_arrays(), run.graph()
    return (
        *(getattr(trace, name) for trace in (run, run.burn_in) for name in SERIES),
        *(state[name] for name in STATE),
        run.histogram_sums,
        run.final.positions,
        [] if run.final.types is None else run.final.types,
        graph.edges,
        graph.windings,
    )


def simulated(*case, **options):
    return digest(*outputs(*case, **options))


def invaded(q, T, sides, rho):
    rule = {"rule": "density", "rho": rho} if rho else {"directions": min(len(sides), q - 1)}
    found = ck.invade(q, sides, T, steps=25, burn_in=3, seed=5, **rule)
    return digest(found.z, found.rho, found.gamma, found.wrapping)


def scans():
    starts = itertools.cycle(ck.STARTS)
    for (z, sides), T in itertools.product(BOXES, (0, 0.5, 6)):
        for q in (1, 2, 3, 12):
            yield q, z, T, sides, "systematic", next(starts)
        for q in (1, 2, 3.5, 9):
            yield q, z, T, sides, "random-scan", next(starts)
    yield 2, 1.718, 0, (190.5, 180), "systematic", "ordered", 2
    yield 10, 2.97, 0.5, (190, 180), "systematic", "disordered", 2
    yield 3, 1.3, 0.5, (33, 32.5, 34), "systematic", "ordered", 1
    yield 50, 4.87, 0.5, (12, 12), "systematic", "ordered"
    yield 10, 13.8, 4, (9, 9), "systematic", "ordered"
    yield 3, 200, 60, (3, 3.5), "systematic", "disordered", 2
    yield 3000, 0.01, 0, (9, 9), "systematic", "crystal", 2


SCANS = list(scans())
BIRTH_DEATH = [
    (q, z, 0, sides, "birth-death", "ordered")
    for q in (0.3, 2, 1e4)
    for z, sides in [(1.6, (6.5,)), (4, (2, 2)), (1.6, (4.5, 3)), (0.8, (2.5, 3, 3))]
]
INVASIONS = [
    (q, T, sides, rho)
    for q, T, rho in itertools.product((2, 5), (0, 0.5), (None, 1.1))
    for sides in [(7.5,), (9, 9), (20.5, 13), (5, 6, 5.5)]
]


@pytest.fixture(scope="module")
def pinned():
    return json.loads(PINNED.read_text())


@pytest.fixture(scope="module")
def tuned():
    """Map each scan to its digest and to the shortcuts that it took, the dial left aside."""
    found = {}
    for case in SCANS:
        with without_dial(), shortcuts_taken() as taken:
            found[case] = simulated(*case), taken
    return found


def test_every_pinned_case_is_tried(pinned):
    assert list(map(str, SCANS + BIRTH_DEATH + INVASIONS)) == list(pinned)


def test_the_tuned_scans_keep_their_bits(pinned, tuned):
    assert [case for case in SCANS if tuned[case][0] != pinned[str(case)]] == []


def test_the_dial_keeps_their_bits(pinned):
    dialled = set()
    for case in SCANS:
        with shortcuts_taken() as taken:
            assert simulated(*case) == pinned[str(case)], case
        if "dial" in taken:
            dialled.add((len(case[3]), case[2] == 0, "cover" in taken))
    assert dialled >= {(2, hard, cover) for hard in (True, False) for cover in (True, False)}


def test_the_plain_scans_keep_their_bits_and_take_no_shortcut(pinned):
    for case in SCANS:
        with shortcuts_taken() as taken:
            found = simulated(*case, tuned=False)
        assert (found, taken) == (pinned[str(case)], set()), case


def shortcuts_due(q, z, T, sides, sampler, *_):
    if min(sides) <= 2:  # too narrow for ghosts, so these pin the plain sampler alone
        return set()
    unsuited = z == 200 or (z == 0.05 and (q == 3 or T == 0))  # crowded cells, or wide ones
    covered = (
        sampler == "systematic" and len(sides) == 2 and (q > 3 or q == 3 and z > 4) and not unsuited
    )
    due = {"batches", "fans", "cover" if covered else "rows"}
    if math.prod(sides) > 30_000:
        due |= {"large rows", "large cover"} if covered else {"large rows"}
    return due


def test_each_scan_takes_the_shortcuts_that_it_is_there_for(tuned):
    taken = {case: tuned[case][1] for case in SCANS}
    assert [case for case in SCANS if taken[case] - {"spill"} != shortcuts_due(*case)] == []
    assert all("spill" in taken[case] for case in SCANS if case[1] >= 9 and "cover" in taken[case])
    every = {"batches", "fans", "rows", "cover", "spill", "large rows", "large cover"}
    assert set().union(*taken.values()) == every  # "pairs" are in test_potentials.py


def test_birth_and_death_keeps_its_bits(pinned):
    assert [case for case in BIRTH_DEATH if simulated(*case) != pinned[str(case)]] == []


def test_invasion_keeps_its_bits(pinned):
    assert [case for case in INVASIONS if invaded(*case) != pinned[str(case)]] == []


@pytest.mark.parametrize("stretch", [1, 1 + 1e-6])
def test_a_digest_sees_one_part_in_a_million(pinned, monkeypatch, stretch):
    """The fault is in the sweep's own cells. The model must stay, as it is part of the digest."""
    case, new_grid = SCANS[-4], ck._new_grid

    def stretched(*arguments):
        grid = new_grid(*arguments)
        return grid._replace(width=(grid.width[0] * stretch, *grid.width[1:]))

    monkeypatch.setattr(ck, "_new_grid", stretched)
    assert (simulated(*case) == pinned[str(case)]) == (stretch == 1)


def test_a_digest_sees_the_last_bit_of_every_output():
    arrays = outputs(*SCANS[-4])
    for i, array in enumerate(arrays):
        flipped = np.array(array, order="C")
        flipped.reshape(-1).view(np.uint8)[-flipped.itemsize] ^= 1
        assert digest(*arrays[:i], flipped, *arrays[i + 1 :]) != digest(*arrays)


if __name__ == "__main__":
    table = {str(case): simulated(*case) for case in SCANS + BIRTH_DEATH}
    print(json.dumps(table | {str(case): invaded(*case) for case in INVASIONS}, indent=0))
