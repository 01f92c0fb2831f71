"""Equal pressures and pure phases in ``locate``."""

import dataclasses
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from cpotts.analysis import _branches, exact, mean_field, pressure
from cpotts.analysis.results import Result
from cpotts.analysis.statistics import Estimate
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.archive import Archive, load_archive
from cpotts.campaigns.campaign import parse_campaign
from cpotts.transitions import _phase_plan, _phases, locate
from cpotts.transitions.request import Request
from cpotts.transitions.survey import Survey
from tests.support.paths import FORMAT_2

#: From far longer runs, and the table of the phase diagram.
HOT_TEN = Estimate(13.157, 0.004)
REQUEST = Request(10, 4, 2, 0.03, 1, 2)


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strong")
    return locate(**vars(REQUEST), out=folder, workers=1), folder


@pytest.mark.quick
def test_a_high_barrier_is_passed_by_equal_pressures(strong):
    found, folder = strong
    assert (found.order, found.method, found.capped) == ("first", "equal pressures", False)
    assert abs(Estimate(found.z_c, found.error).sigmas_from(HOT_TEN)) < 4 and found.error < 0.03
    assert found.pure_phases and not found.may_be_solid
    stored = json.loads((folder / "transition.json").read_text())
    assert [box["L"] for box in stored["pressure_boxes"]] == [6, 12]
    assert stored["boxes"][-1]["valley"] is None and stored["boxes"][-1]["in_fit"]
    assert (found.boxes[-1].L, found.boxes[-1].z.value) == (12, found.z_c)
    assert (folder / "transition.png").exists()


def test_densities_that_are_one_percent_off_would_show(strong):
    branches = Survey(REQUEST, load_archive(strong[1])).pressures.branches
    wrong = dataclasses.replace(branches, disordered=branches.disordered * [1, 1.01, 1])
    assert abs(wrong.crossing - HOT_TEN.value) > 4 * strong[0].error


def test_a_run_that_left_its_phase_spoils_the_nodes_beyond_it(strong):
    box = Survey(REQUEST, load_archive(strong[1])).pressure_boxes[12]
    victim = box.phases[0].kept[list(box.phases[0].kept)[-2]][0]
    data = {name: column.copy() for name, column in victim.data.items()}
    data["wrapping"][-1], data["largest"][-1] = 2, data["particles"][-1]
    spoilt = dataclasses.replace(victim, data=data)
    runs = _phases.PhaseRuns(tuple(spoilt if run is victim else run for run in box.runs))
    assert box.coexistence and not runs.coexistence and not _phase_plan._mend(runs, REQUEST)


def test_a_finer_quadrature_raises_the_degrees_and_agrees(strong):
    box = Survey(REQUEST, load_archive(strong[1])).pressure_boxes[6]
    specs = [
        parse_campaign(f"seed = 1{job.table(REQUEST, 500 + i)}")[0]
        for i, job in enumerate(_phase_plan.finer_quadrature(box, REQUEST))
    ]
    finer = _phases.PhaseRuns((*box.runs, *(advance(Result(s), s.length) for s in specs)))
    assert (box.branches.degrees, finer.branches.degrees) == ((11, 7), (23, 15))
    assert abs(finer.branches.coexistence()[0].sigmas_from(HOT_TEN)) < 4


def test_equal_pressures_takes_those_runs_and_warns_of_a_short_tail(strong):
    runs = Archive(Survey(REQUEST, load_archive(strong[1])).pressure_boxes[12].runs)
    assert abs(pressure.equal_pressures(runs).z.sigmas_from(HOT_TEN)) < 4
    longer = Archive(tuple(r for r in runs if r.spec.z < 17))
    hotter = [dataclasses.replace(r, spec=dataclasses.replace(r.spec, T=5.5)) for r in longer]
    with pytest.warns(RuntimeWarning, match="biased"):
        pressure.equal_pressures(Archive(tuple(hotter)))


def mean_field_density(q, activity, ordered):
    x = np.array([activity, 0.0]) if ordered else np.ones(2)  # the first type, and each other
    for _ in range(3000):
        wanted = activity * np.exp([-(q - 1) * x[1], -x[0] - (q - 2) * x[1]])
        x += (wanted - x) / 20
    return x[0] + (q - 1) * x[1]


@pytest.mark.parametrize(("q", "d"), [(5, 2), (10, 3)])
def test_the_quadrature_finds_the_mean_field_transition(q, d):
    request, right = Request(q, 50, d, 1, 1, 1), mean_field.transition(q)
    unit = exact.excluded_volume(50, d)
    rows = []
    for start, nodes in (("disordered", 12), ("ordered", 8)):
        jobs = _phase_plan._quadrature(request, 6, 1.002 * right.activity / unit, start, nodes)
        rho = [mean_field_density(q, job.z * unit, start == "ordered") / unit for job in jobs]
        rows.append(np.column_stack([[job.z for job in jobs], rho, np.full(len(jobs), 1e-6)]))
    branches = _branches.Branches(q, unit, *rows, (11, 7))
    z, sparse, dense = branches.coexistence()
    allowed = math.hypot(branches.quadrature_error, branches.tail_error)
    assert branches.cross and abs(z.value - right.activity / unit) < allowed < 1e-3 * z.value
    assert (dense - sparse).value * unit == pytest.approx(right.jump, rel=1e-3)


def test_a_crowded_fluid_is_flagged(strong):
    assert "may freeze" in str(dataclasses.replace(strong[0], z_c=40))


def test_a_search_of_the_last_release_goes_on(tmp_path):
    folder = Path(shutil.copytree(FORMAT_2 / "search", tmp_path / "s"))
    before = json.loads((folder / "transition.json").read_text())
    stored = {run.checksum for run in load_archive(folder)}
    found = locate(10, 0.3, out=folder, error=0.008, workers=1)
    assert {run.checksum for run in load_archive(folder)} > stored
    assert found.order == "first" and found.error <= 0.008
    assert abs(found.z_c - before["z_c"]) < 4 * before["error"]
