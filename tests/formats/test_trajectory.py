"""Frames written as GSD trajectories."""

import subprocess
import sys

import freud
import gsd.hoomd
import numpy as np
import pytest

import cpotts_kernel as ck
from cpotts.formats.trajectory import write_gsd

M = ck.Model


@pytest.mark.parametrize("sides", [(30.0,), (9.0, 6.3), (4.0, 5.0, 6.1)])
@pytest.mark.quick
def test_freud_reads_the_trajectory(sides, tmp_path):
    model, path = M(3, 1.3, L=sides), tmp_path / "run.gsd"
    frames = list(ck.frames(model, 4, every=5, start="disordered", seed=1))
    assert write_gsd(path, model, iter(frames), every=5) == 4
    with gsd.hoomd.open(path) as trajectory:
        assert [stored.configuration.step for stored in trajectory] == [5, 10, 15, 20]
        for frame, stored in zip(frames, trajectory, strict=True):
            system = freud.locality.NeighborQuery.from_system(stored)
            assert system.box.dimensions == stored.configuration.dimensions == max(2, len(sides))
            assert system.box.L[: len(sides)] == pytest.approx(sides)
            centred = frame.positions - np.divide(sides, 2)
            assert system.points[:, : len(sides)] == pytest.approx(centred, abs=1e-5)
            assert not system.points[:, len(sides) :].any()
            names = [stored.particles.types[i] for i in stored.particles.typeid]
            assert names == [str(kind) for kind in frame.types]
            clusters = freud.cluster.Cluster().compute(stored, neighbors={"r_max": 1})
            assert clusters.num_clusters == ck.find_clusters(frame.positions, sides).count


def test_odd_frames_come_back_as_they_were(tmp_path):
    """GSD fills in what a frame lacks from the first one, and leaves out what is all zero."""
    points = np.array([[0, 0], [np.nextafter(4, 0), -1e-17]])
    frames = [ck.Configuration(points, np.array(t)) for t in ([1, 2], [0, 0])]
    frames += [ck.Configuration(points[:0], np.zeros(0, int)), ck.Configuration(points)]
    write_gsd(tmp_path / "a.gsd", M(3, 1, L=4), frames)
    with gsd.hoomd.open(tmp_path / "a.gsd") as trajectory:
        read = [stored.particles for stored in trajectory]
    assert [p.typeid.tolist() for p in read] == [[1, 2], [0, 0], [], [0, 0]]
    assert (
        read[3].types == ["untyped"] and -2 <= read[0].position.min() < read[0].position.max() < 2
    )


def test_no_file_is_lost(tmp_path):
    model, ours, theirs = M(2, 1, L=4), tmp_path / "ours.gsd", tmp_path / "theirs.gsd"
    with gsd.hoomd.open(theirs, "w") as trajectory:
        trajectory.append(gsd.hoomd.Frame())
    with pytest.raises(FileExistsError, match="did not make"):
        write_gsd(theirs, model, ck.frames(model, 1))
    assert write_gsd(ours, model, ck.frames(model, 3)) == 3
    for frames, message in (([], "empty"), (ck.frames(M(2, 1, L=4, d=3), 1), "columns")):
        with pytest.raises(ValueError, match=message):
            write_gsd(ours, model, frames)
    with gsd.hoomd.open(ours) as trajectory:
        assert len(trajectory) == 3
    for path in (ours, tmp_path / "new.gsd"):
        with pytest.raises(TypeError, match="Configurations"):
            write_gsd(path, model, [*ck.frames(model, 2), None])
    for name, count in (("ours.gsd", 3), ("ours.gsd.partial", 2), ("new.gsd", 2)):
        with gsd.hoomd.open(tmp_path / name) as trajectory:
            assert len(trajectory) == count
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be replaced there")
def test_a_reader_keeps_the_trajectory_that_it_opened(tmp_path):
    model, path = M(2, 1, L=4), tmp_path / "a.gsd"
    write_gsd(path, model, ck.frames(model, 600, seed=1), every=np.int8(10))
    with gsd.hoomd.open(path) as earlier:
        write_gsd(path, model, ck.frames(model, 1))
        assert earlier[-1].configuration.step == 6000


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gsd.fl", None)
    with pytest.raises(ImportError, match=r"needs gsd.*\[frames\]"):
        write_gsd(tmp_path / "a.gsd", M(2, 1, L=4), [])


def test_a_box_too_large_for_the_file_is_warned_of(tmp_path):
    model = M(2, 1e-4, L=10**6, d=1)
    with pytest.warns(RuntimeWarning, match="single precision .* 0.016"):
        assert write_gsd(tmp_path / "a.gsd", model, ck.frames(model, 1, seed=1)) == 1


def test_a_killed_writer_keeps_its_frames(tmp_path):
    code = """
import os, cpotts_kernel as ck
from cpotts.formats.trajectory import write_gsd
model = ck.Model(2, 1, L=4)
def frames():
    yield from ck.frames(model, 300, seed=1)
    os._exit(9)
write_gsd(os.sys.argv[1], model, frames())
"""
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "a.gsd"]).returncode == 9
    with gsd.hoomd.open(tmp_path / "a.gsd.partial") as trajectory:
        assert len(trajectory) == trajectory[-1].configuration.step == 300


@pytest.mark.parametrize(("potential", "diameter"), [(None, 1), (ck.Potential(0.5, 1), 0.5)])
def test_each_type_has_a_shape_of_the_range(potential, diameter, tmp_path):
    model = M(3, 1, L=4, potential=potential)
    write_gsd(tmp_path / "a.gsd", model, ck.frames(model, 2, seed=1))
    with gsd.hoomd.open(tmp_path / "a.gsd") as trajectory:
        assert trajectory[1].particles.type_shapes == 3 * [{"type": "Sphere", "diameter": diameter}]
