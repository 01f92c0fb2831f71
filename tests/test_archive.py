import dataclasses
import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cpotts_kernel as ck
from cpotts_study import archive, cli, verification
from cpotts_study.campaign import parse_campaign, read_campaign
from cpotts_study.results import Result, advance

STORED = Path(__file__).parent / "format_1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "copy"))


def test_format_1_opens_whole_and_still_verifies():
    runs = archive.load_archive(STORED)
    assert [run.spec for run in runs] == read_campaign(STORED / "campaign.toml")
    assert all(verification.rerun(run, seconds=100).passed for run in runs)


def test_a_format_1_checkpoint_continues():
    half = archive.read_checkpoint(STORED / "checkpoint.npz")
    assert not half.finished
    assert advance(half, 10**6).checksum == archive.load_archive(STORED)[0].checksum


def test_plain_xarray_opens_it():
    with xr.open_dataset(STORED / "archive.nc") as data:
        first = data.particles[: int(data.sweep_count[0])].values
        assert (data.format_version, data.start.values[0]) == (1, "ordered")
        assert "numba" in data.versions.values[0] and data.cpu_seconds.values.min() > 0
        model = ck.Model(data.q.values[0], data.z.values[0], L=data.L.values[0])
        again = ck.simulate(model, len(first), seed=data.seed.values[0])
    assert np.array_equal(first, again.particles)


def test_histograms_hold_what_the_series_do_however_the_run_is_cut():
    text = (
        "seed = 1\n[[runs]]\nq = 2\nz = 1.7\nL = 5\nsweeps = 3000\nkeep = ['series', 'histograms']"
    )
    series, pieces = map(Result, parse_campaign(text))
    series = advance(series, 10**6)
    for sweeps in (100, 150, 7, 1234, 10**6):
        pieces = advance(pieces, sweeps)
    np.testing.assert_equal(series.bins(), pieces.bins())
    assert np.array_equal(series.size_histogram, pieces.size_histogram)
    for name in ("rho", "gamma", "d_perc", "wrapping"):
        assert pieces.mean(name).value == pytest.approx(series.mean(name).value, rel=1e-5)


def edit(name, value):
    def change(path):
        with h5py.File(path, "r+") as file:
            if name in file.attrs:
                file.attrs[name] = value
            else:
                file[name][0] = value

    return change


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated"),
        (lambda path: path.write_bytes(b""), "truncated"),
        (edit("format_version", 99), "format version 99"),
        (edit("particles", 12345), "checksum"),
        (edit("z", 5.0), "parameters"),
    ],
)
def test_damage_is_named_and_left_alone(folder, damage, message, capsys):
    damage(folder / "archive.nc")
    before = (folder / "archive.nc").read_bytes()
    for command in (
        ["verify"],
        ["export"],
        ["status"],
        ["run", str(folder / "campaign.toml"), "--out"],
    ):
        assert cli.main([*command, str(folder)]) == 1
        error = capsys.readouterr().err
        assert message in error and "archive.nc" in error
    assert (folder / "archive.nc").read_bytes() == before


def test_a_missing_archive_names_the_command(tmp_path):
    with pytest.raises(archive.ArchiveError, match="cpotts run"):
        archive.load_archive(tmp_path / "nothing")


@pytest.mark.parametrize("stream", [ck.STREAM_VERSION, 0])
def test_verify_catches_results_of_another_model(stream):
    spec = parse_campaign("seed = 1\n[[runs]]\nq = 2\nz = 1\nL = 8\nsweeps = 2000")[0]
    wrong, reseeded = (
        dataclasses.replace(
            advance(Result(dataclasses.replace(spec, **change)), 10**6),
            spec=spec,
            stream_version=stream,
        )
        for change in ({"z": 1.05}, {"replica": 1})
    )
    assert not verification.rerun(wrong).passed
    assert verification.rerun(reseeded).passed == (stream == 0)


def test_status_and_export(capsys):
    assert cli.main(["status", str(STORED)]) == 0
    assert "6 of 6 runs finished" in capsys.readouterr().out
    assert cli.main(["export", str(STORED)]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table.columns[:7]) == ["q", "T", "L", "z", "start", "rho", "rho_error"]
    assert table.rho[0] == pytest.approx(archive.load_archive(STORED)[0].series("rho").mean())
