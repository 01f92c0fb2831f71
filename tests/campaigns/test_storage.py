"""Format 4: columns that describe themselves, and long parameters that are stored once."""

import dataclasses
import io
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cpotts
import cpotts_kernel as ck
from cpotts.analysis.results import Result
from cpotts.campaigns import archive, verification, workers
from cpotts.campaigns._pieces import advance
from cpotts.campaigns.campaign import expand_campaign, read_campaign
from tests.support.paths import FORMAT_4
from tests.support.short_campaigns import simulated

PIXELS = np.random.default_rng(1).random((1, 200, 200))
LONG = ck.Potential(np.linspace(0.5, 1, 3000), np.linspace(2, 1, 3000))


def heavy_specs(count):
    keys = {"q": 2, "z": 1, "T": 1, "L": 4, "sweeps": 30, "replica": list(range(count))}
    return expand_campaign({"seed": 1, "runs": keys | {"field": PIXELS, "potential": LONG}})


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def begun(tmp_path):
    """A folder in which five runs with a large field and a long potential have begun."""
    archive.write_plan(tmp_path, specs := heavy_specs(5))
    for spec in specs:
        archive.write_checkpoint(tmp_path, advance(Result(spec), 100))
    return tmp_path


@pytest.mark.quick
def test_format_4_opens_whole_and_still_verifies():
    runs = cpotts.load(FORMAT_4)
    assert [run.spec for run in runs] == read_campaign(FORMAT_4 / "campaign.toml")
    assert runs.values("role") == ["", "sample"] and len(runs[0].data["profile_moment_2"])
    assert all(verification.rerun(run, seconds=100).passed for run in runs)
    half = archive.read_checkpoint(FORMAT_4 / "half.npz")
    assert not half.finished and advance(half, 10**6).checksum == runs[0].checksum


def test_plain_xarray_finds_the_added_columns_and_the_shared_text():
    data = xr.load_dataset(FORMAT_4 / "archive.nc")
    assert data.format_version == 4 and "magnetisation" in data.profile_moment_1.long_name
    assert data.profile_moment_1_row_count.sample_dimension == data.profile_moment_1.dims[0]
    (sha256,) = data.shared_sha256.values
    assert sha256 in data.spec.values[0] and data.shared_text.values.tobytes().startswith(b"{")


def test_a_later_releases_column_survives_and_is_checked(tmp_path):
    (plain,) = simulated("q = 2; z = 1.5; L = 4; sweeps = 50")
    spec = dataclasses.replace(plain.spec, options=("count_triangles",))
    later = dataclasses.replace(plain, spec=spec, data=plain.data | {"triangles": np.arange(300)})
    archive.write_archive(tmp_path, [plain, later])
    archive.write_archive(tmp_path, cpotts.load(tmp_path))
    first, second = cpotts.load(tmp_path)
    assert (first.checksum, second.checksum) == (plain.checksum, later.checksum)
    assert second.spec == spec and second.data["triangles"].tolist() == list(range(300))
    assert len(cpotts.load(tmp_path).table(warn=False)) == 2
    with pytest.raises(ValueError, match="upgrade cpotts to record count_triangles"):
        advance(Result(spec), 1)
    data = xr.load_dataset(tmp_path / "archive.nc")
    data.triangles[7] = 0
    data.drop_encoding().to_netcdf(tmp_path / "archive.nc", engine="h5netcdf")
    with pytest.raises(archive.ArchiveError, match="checksum"):
        cpotts.load(tmp_path)


def test_a_long_potential_pads_no_other_run(tmp_path):
    cpotts.scan(q=2, z=1, T=1, L=3, sweeps=20, potential=["step", LONG], out=tmp_path)
    assert max(map(len, xr.load_dataset(tmp_path / "archive.nc").spec.values)) < 400
    assert [run.model.potential for run in cpotts.load(tmp_path)] == [None, LONG]


def test_checkpoints_hold_a_field_and_a_potential_once(begun):
    once = PIXELS.nbytes + len(heavy_specs(1)[0].to_json())
    assert once < size(begun) < 1.25 * once
    found = archive.read_folder(begun)
    assert list(map(found.__contains__, archive.read_plan(begun))) == [True] * 5
    assert len({id(spec.field.array) for spec in found}) == 1
    for spec, half in found.items():
        assert ck.State.from_arrays(half.state).model == spec.model
        assert advance(half, 10**6).checksum == advance(Result(spec), 10**6).checksum


def test_the_shared_files_go_when_the_campaign_ends(begun):
    keys = {"q": 2, "z": 1, "T": 1, "L": 4, "sweeps": 30, "field": PIXELS, "potential": LONG}
    assert len(cpotts.scan(replica=range(5), out=begun, **keys)) == 5
    assert not (begun / archive.UNFINISHED).exists()


@pytest.mark.parametrize(
    ("damage", "message"),
    [(lambda path: path.unlink(), "is missing"), (lambda path: path.write_bytes(b"x"), "damaged")],
)
@pytest.mark.parametrize("which", [0, 1])
def test_a_lost_shared_file_is_named(begun, damage, message, which):
    damage(path := sorted(begun.rglob("*.shared"))[which])
    with pytest.raises(archive.ArchiveError, match=f"{path.name}.* {message}"):
        archive.read_folder(begun)


def test_a_checkpoint_of_format_4_needs_only_the_files_beside_it(tmp_path):
    shutil.copy(FORMAT_4 / "half.npz", tmp_path)
    with pytest.raises(archive.ArchiveError, match="put that back"):
        archive.read_checkpoint(tmp_path / "half.npz")


def test_a_cluster_gets_a_field_once(monkeypatch):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": None,
        "processes": False,
    }
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    sent, submit = [], distributed.Client.submit

    def counting(client, function, *arguments, **options):
        sent.extend(len(each) for each in arguments if isinstance(each, bytes))
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", counting)
    with (
        distributed.LocalCluster(n_workers=1, **local) as cluster,
        workers.cluster(cluster.scheduler_address) as pool,
    ):
        for spec in heavy_specs(3):
            half, _ = pool.collect(pool.submit(Result(spec), 100))
            whole, _ = pool.collect(pool.submit(half, 10**6))
            assert whole.checksum == advance(Result(spec), 10**6).checksum
    assert PIXELS.nbytes < sum(sent) < 2 * PIXELS.nbytes


@pytest.mark.quick
def test_a_table_displays_what_says_something_and_holds_all():
    runs = cpotts.Archive(simulated("q = 2; z = 1.5; T = [0, 1]; L = 4; sweeps = 2000"))
    table = runs.table(warn=False)
    for shown in repr(table), table._repr_html_(), repr(table.sort_values("T").head(1)):
        assert "more columns" in shown and "seed" not in shown and "sampler" not in shown
    assert "<th>T</th>" in table._repr_html_() and "<th>replica</th>" not in table._repr_html_()
    assert "seed" in repr(table[["z", "seed"]]) and "more" not in repr(table[["z", "seed"]])
    assert len(table.columns) == len(pd.read_csv(io.StringIO(table.to_csv(index=False))).columns)
    assert len(table.columns) == 27 and type(pickle.loads(pickle.dumps(table))) is pd.DataFrame
    assert repr(cpotts.Archive([]).table()) == repr(pd.DataFrame([]))
