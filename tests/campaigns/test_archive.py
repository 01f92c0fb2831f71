import dataclasses
import io
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cpotts_kernel as ck
from cpotts import cli
from cpotts.analysis.results import Result
from cpotts.campaigns import archive, verification
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import parse_campaign, read_campaign
from cpotts.formats.files import write_atomically
from tests.support.paths import FORMAT_1, TESTS

pytestmark = pytest.mark.quick

STORED = FORMAT_1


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


def layout(path):
    """Return how each variable and dimension is stored, without the dimensions' own numbers."""
    with h5py.File(path) as file:
        names = {v.attrs["_Netcdf4Dimid"]: k for k, v in file.items() if v.is_scale}
        return {
            name: [
                (item.dtype, item.maxshape, item.chunks, str(item.fillvalue)),
                (item.compression_opts, item.shuffle, item.fletcher32),
                [names[number] for number in item.attrs.get("_Netcdf4Coordinates", ())],
                {key: item.attrs.get_id(key).dtype for key in item.attrs},
                item.attrs.get("NAME"),
            ]
            for name, item in file.items()
        }


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_archive_keeps_each_variable_as_xarray_wrote_it(version, tmp_path):
    old, new = TESTS / f"format_{version}" / "archive.nc", tmp_path / "archive.nc"
    archive.write_archive(tmp_path, archive.load(old))
    before = xr.load_dataset(old).assign_attrs(format_version=archive.FORMAT_VERSION)
    xr.testing.assert_identical(xr.load_dataset(new)[list(before)], before)
    assert {k: v for k, v in layout(new).items() if k in layout(old)} == layout(old)


def test_an_archive_that_xarray_has_saved_again_opens(tmp_path):
    data = xr.load_dataset(STORED / "archive.nc")
    data.drop_encoding().to_netcdf(tmp_path / "archive.nc", engine="h5netcdf")
    assert [r.checksum for r in archive.load(tmp_path)] == list(data.checksum.values)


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


def archive_of(*tables):
    text = "seed = 1\n" + "".join(f"[[runs]]\nq = 2\nsweeps = 10\n{table}\n" for table in tables)
    return archive.Archive(tuple(map(Result, parse_campaign(text))))


SCAN = "L = [4, 8]\nz = {from = 2.4, to = 2.7, step = 0.05}\nstart = ['ordered', 'crystal']"
BOXES = "z = 0.5\nL = [[4, 4, 9], [4, 6, 6]]"


@pytest.mark.parametrize("kind", [np.float64, np.float32, float, np.array])
def test_one_allows_for_rounding(kind):
    runs = archive_of(SCAN)
    found = [runs.one(z=kind(z), L=4, start="Ordered") for z in np.arange(2.4, 2.71, 0.05)]
    assert [run.spec.z for run in found] == [2.4, 2.45, 2.5, 2.55, 2.6, 2.65, 2.7]


@pytest.mark.parametrize(
    ("wanted", "count"),
    [
        ({"z": [2.4, 2.5]}, 8),
        ({"z": np.arange(2.4, 2.71, 0.05)}, 28),
        ({"z": pd.Series([2.4]), "L": range(4, 6)}, 2),
        ({"start": {"CRYSTAL", "disordered"}}, 14),
        ({"T": 0.1 + 0.2 - 0.3}, 28),
        ({"z": 2.400001}, 0),
        ({"z": []}, 0),
    ],
)
def test_select(wanted, count):
    assert len(archive_of(SCAN).select(**wanted)) == count


def test_close_runs_and_seeds_stay_apart():
    runs = archive_of("L = 4\nz = [2, 2.000000000001]")
    assert runs.one(z=2) is runs[0] and runs.one(z=2.000000000001) is runs[1]
    seed = runs[0].spec.seed
    assert runs.one(seed=np.int64(seed)) is runs[0] and not runs.select(seed=seed + 1)
    with pytest.raises(ValueError, match="lost digits"):
        runs.select(seed=float(seed))


def test_one_says_what_there_is():
    with pytest.raises(archive.ArchiveError, match="start is one of crystal, ordered"):
        archive_of(SCAN).one(start="orderd")
    with pytest.raises(archive.ArchiveError, match="differ in .*sides"):
        archive_of(BOXES).one(L=4)


@pytest.mark.filterwarnings("ignore::cpotts.analysis.statistics.ShortRunWarning")
def test_boxes_of_one_volume_are_told_apart():
    runs = archive.Archive(tuple(advance(run, 260) for run in archive_of(BOXES)))
    assert list(runs.table().sides) == ["4x4x9", "4x6x6"]
    for name, box in [
        ("L", (4, 6, 6)),
        ("L", [[4, 6, 6]]),
        ("sides", [4, 6, 6]),
        ("sides", "4x6x6"),
    ]:
        assert runs.one(**{name: box}) is runs[1]


def test_the_export_keeps_its_columns_and_invents_nothing(capsys):
    assert cli.main(["export", str(STORED)]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert ",".join(table.columns) == (
        "q,T,L,z,start,rho,rho_error,gamma,gamma_error,d_perc,d_perc_error,wrapping,wrapping_error,"
        "z_error,root_seed,sampler,burn_in,sweeps,replica,keep,fixed_density,d,volume,seed,"
        "sides,seed_hex,doubt"
    )
    invaded = list(table.sampler == "invaded")
    assert list(table.d_perc.isna()) == list(table.d_perc_error.isna()) == invaded
    seeds = [run.spec.seed for run in archive.load_archive(STORED)]
    assert list(table.seed) == [int(text, 16) for text in table.seed_hex] == seeds


def test_what_a_run_does_not_measure_is_not_zero():
    runs = archive.load_archive(STORED)
    invaded = runs.one(sampler="invaded")
    for name in ("clusters", "d_perc"):
        assert np.isnan(invaded.series(name)).sum() == invaded.spec.sweeps
    assert runs[0].mean("z") == (1.9, 0) and set(runs[0].series("z")) == {1.9}


@pytest.mark.parametrize("rule", ["", "rho = 1.5"])
def test_an_invaded_run_goes_on_from_its_checkpoint(tmp_path, rule):
    (fresh,) = archive_of(f"L = 6\nsampler = 'invaded'\n{rule}")
    (tmp_path / "unfinished").mkdir()
    archive.write_checkpoint(tmp_path, advance(fresh, 200))
    totals = set()
    rest = advance(archive.read_folder(tmp_path)[fresh.spec], 999, lambda _, n: totals.add(n))
    assert totals == {60} and rest.checksum == advance(fresh, 999).checksum


def test_a_file_in_use_is_replaced_once_it_is_free(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError("in use")] * 3

    def replace_as_on_windows(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", replace_as_on_windows)
    write_atomically(tmp_path / "file", lambda file: file.write(b"new"))
    assert not refusals and [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_a_file_given_for_a_folder_is_named(capsys):
    assert cli.main(["export", str(STORED / "campaign.toml")]) == 1
    assert "campaign.toml is a file" in capsys.readouterr().err
    assert cli.main(["status", str(STORED / "archive.nc")]) == 0
