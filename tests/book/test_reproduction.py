"""``make reproduce`` on a tiny checkout: its verdicts, its record, and what it leaves alone."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from shutil import copytree

import pytest

from cpotts.campaigns import archive, workers
from cpotts.campaigns.runner import run_campaign
from cpotts.transitions import locate
from cpotts_study.paper import dissociation_survey
from cpotts_study.reproduce import _differences, _provenance, _remaking
from cpotts_study.reproduce.reproduction import main
from cpotts_study.scaling import lattice, searches

CAMPAIGN = "seed = 1\n[[runs]]\nq = 3\nz = [1.8, 1.9]\nL = 6\nburn_in = 10\nsweeps = 40\n"
SEARCH = "d2-q1-T0"
SURVEY = """seed = 7
delta = 0.1
throws = 20
eta = 0.02
large = 2
points = [[2, 0.6], [30, 0.02]]
replicas = 2
snapshots = 4
gap = 2
examined = 8
crowded_pairs = 1
[warm]
T = 0.5
q = [2]
z_over_log_q = [0.5, 0.7]
higher_delta = 0.3
snapshots = 20
throws = 10
"""
#: Stands for the book's tables. It avoids the library, which takes seconds to import.
TABLES = """from pathlib import Path
import h5py

def results():
    with h5py.File(Path(__file__).parents[2] / "notebooks/data/small/archive.nc") as file:
        return {"notebooks/data/sums.csv": f"q,particles\\n3,{file['particles'][:].sum()}\\n"}
"""
pytestmark = pytest.mark.filterwarnings("ignore::cpotts.ShortRunWarning")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def write_sums(data):
    total = sum(run.data["particles"].sum() for run in archive.load(data / "small"))
    write(data / "sums.csv", f"q,particles\n3,{total}\n")
    return total


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("checkout")
    data = root / "notebooks" / "data"
    for name in ("_toc.yml", "cpotts_study/__init__.py", "cpotts_study/site/__init__.py"):
        write(root / name, "")
    write(root / "cpotts_study/site/tables.py", TABLES)
    for name, text in (("small", CAMPAIGN), ("other", CAMPAIGN + 'keep = "histograms"\n')):
        write(data / f"{name}.toml", text)
        run_campaign(data / f"{name}.toml", data / name)
    write_sums(data)
    write(data / "searches/requests.csv", "d,q,T,error,core\n2,1,0,0.02,0\n")
    (request,) = searches._read_requests(data / "searches/requests.csv")
    locate(**vars(request), out=data / "searches" / SEARCH)
    write(data / "dissociation/survey.toml", SURVEY)
    write(data / "lattice/survey.toml", "seed = 1\nq = 5\nblocks = 2\nboxes = [[3, 9], [4, 9]]")
    with pytest.MonkeyPatch.context() as patch:
        for folder, maker in (("dissociation", dissociation_survey), ("lattice", lattice)):
            patch.setattr(maker, "FOLDER", data / folder)
            maker.main()
    return root


@pytest.fixture
def root(original, tmp_path):
    return copytree(original, tmp_path / "checkout")


@pytest.fixture
def data(root):
    return root / "notebooks" / "data"


@pytest.fixture
def pieces(monkeypatch):
    """The run of each piece of work that this process does from now on."""
    specs, timed_piece = [], workers._timed_piece

    def piece(result, *rest):
        specs.append(result.spec)
        return timed_piece(result, *rest)

    monkeypatch.setattr(workers, "_timed_piece", piece)
    return specs


def record(root):
    rows = json.loads((root / "_build/reproduced/verdicts.json").read_text())["verdicts"]
    return {row["name"]: row for row in rows}


def verdicts(root):
    return {name: row["verdict"] for name, row in record(root).items()}


def committed(root):
    files = (path for path in root.rglob("*") if path.is_file() and "_build" not in path.parts)
    return {path: path.read_bytes() for path in files}


def tamper(folder):
    """Change one number of the second run, and store it with a checksum that fits."""
    first, second = archive.load(folder)
    particles = second.data["particles"].copy()
    particles[17] += 1
    archive.write_archive(
        folder, [first, replace(second, data=second.data | {"particles": particles})]
    )
    return second


def test_an_honest_checkout_is_reproduced_and_left_alone(root, data, pieces):
    before = committed(root)
    assert main([], root) == 0
    names = {"small", "other", SEARCH, "dissociation", "lattice"}
    assert verdicts(root) == dict.fromkeys(names | {"sums.csv"}, "same")
    assert committed(root) == before
    searched = archive.load(data / "searches" / SEARCH)
    assert len(set(pieces)) == 4 + len(searched)
    small, search = record(root)["small"], record(root)[SEARCH]
    assert (small["runs"], small["sweeps"], search["runs"]) == (2, 100, len(searched))
    assert search["cpu_seconds"] > 0 and "numpy" in small["versions"][0]
    assert small["kernel_sha256"] == _remaking.KERNEL_SHA256
    assert set(record(root)["sums.csv"]["remade_inputs"]) == names


def test_a_tampered_run_fails_and_so_does_the_table_that_was_made_from_it(root, data, capsys):
    run = tamper(data / "small")
    total, true = write_sums(data), int(run.data["particles"][17])
    assert main(["tables", "small", "other"], root) == 1
    assert verdicts(root) == {"small": "differs", "other": "same", "sums.csv": "differs"}
    said = capsys.readouterr().out
    assert f"run {run.spec}: particles[17]: committed {true + 1}, remade {true} (1 of 50" in said
    assert f"line 2, column particles: committed '{total}', remade '{total - 1}'" in said


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "words"),
    [
        ("tables", "sums.csv", "3,", "4,", "sums.csv, line 2, column q: committed '4', remade '3'"),
        ("dissociation", "dissociation/warm.csv", "\n2,", "\n3,", "warm.csv, line 2, column q"),
        (SEARCH, f"searches/{SEARCH}/transition.json", '"z_c": 1', '"z_c": 2', "json z_c: comm"),
        ("lattice", "lattice/survey.toml", "seed = 1", "seed = 2", "wrapping.csv, line"),
        (SEARCH, "searches/requests.csv", "0.02", "0.0002", "locate would not stop"),
        ("small", "small.toml", "1.9]", "1.9, 2]", "the committed archive lacks it"),
        ("small", "small.toml", ", 1.9]", "]", "the campaign does not list it"),
        ("tables", "../../cpotts_study/site/tables.py", "/small", "/no", "not be computed"),
    ],
)
def test_a_tampered_file_fails(root, data, capsys, name, file, old, new, words):
    write(data / file, (data / file).read_text().replace(old, new))
    assert main([name], root) == 1
    assert list(verdicts(root).values()) == ["differs"] and words in capsys.readouterr().out


def test_an_unreadable_archive_fails_without_work_and_stops_no_other(root, data, pieces):
    write(data / "small/archive.nc", "cut short")
    assert main(["small", "other"], root) == 1
    assert verdicts(root) == {"small": "differs", "other": "same"}
    assert {spec.keep for spec in pieces} == {"histograms"}


def test_verdicts_gather_over_sittings_and_lapse_with_their_files(root, data, pieces, capsys):
    tamper(data / "small")
    assert main(["small"], root) == main(["other"], root) == main(["--report"], root) == 1
    assert f"Not compared yet: {SEARCH} dissociation lattice tables" in capsys.readouterr().out
    write(data / "small.toml", CAMPAIGN.replace(", 1.9]", "]"))
    archive.write_archive(data / "small", archive.load(data / "small")[:1])
    write_sums(data)
    assert main(["--report"], root) == 0
    assert "Changed since they were compared: small" in capsys.readouterr().out
    pieces.clear()
    assert main(["notebooks/data/small.toml", "tables"], root) == 0 and not pieces
    assert verdicts(root) == dict.fromkeys(["small", "other", "sums.csv"], "same")


def test_another_kernel_makes_its_own_runs(root, pieces, monkeypatch):
    main(["small"], root)
    pieces.clear()
    monkeypatch.setattr(_remaking, "KERNEL_SHA256", "another")
    assert main(["small"], root) == 0
    assert len(set(pieces)) == 2 and record(root)["small"]["kernel_sha256"] == "another"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["other", "smal"], "unknown name 'smal'; did you mean 'small'? (valid: other, small, "),
        (["--workers", "0"], "--workers must be at least 1"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(root, capsys, arguments, words):
    assert main(arguments, root) == 2
    assert words in capsys.readouterr().err and not (root / "_build").exists()


def test_a_damaged_record_is_named_and_kept(root, capsys, pieces):
    write(path := root / "_build/reproduced/verdicts.json", "{")
    assert main(["small"], root) == 2 and not pieces
    assert f"{path} is damaged" in capsys.readouterr().err and path.read_text() == "{"


def test_it_goes_on_after_a_kill(root, data, pieces):
    write(data / "many.toml", CAMPAIGN + "replica = [0, 1, 2]\n")
    specs = {run.spec for run in run_campaign(data / "many.toml", data / "many")}
    before, work = committed(root), root / "_build" / "reproduced"
    # The child stalls once it has saved a run, so that the kill cannot come too late.
    code = f"""import time, pathlib
from cpotts.campaigns import archive
from cpotts_study.reproduce.reproduction import main
save = archive.write_checkpoint
archive.write_checkpoint = lambda f, r: (save(f, r), f.name == "many" and time.sleep(600))
main(["small", "many", "--workers", "1"], pathlib.Path({os.fspath(root)!r}))"""
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        try:
            while not (saved := list(work.glob("*/many/unfinished/*.npz"))):
                assert process.poll() is None
                time.sleep(0.02)
            assert main(["many"], root) == 2  # one process to an archive
        finally:
            process.kill()
    assert verdicts(root) == {"small": "same"} and committed(root) == before
    done = archive.read_checkpoint(saved[0]).spec
    pieces.clear()
    assert main(["small", "many"], root) == 0
    assert set(pieces) == specs - {done} and verdicts(root)["many"] == "same"


def test_the_survey_goes_on_from_its_last_step(root, monkeypatch):
    begun, configurations = [], dissociation_survey._configurations

    def stopping_at_the_last(model, sampler, count, gap, seed):
        begun.append(dissociation_survey._BURN_IN + (count + 1) * gap)
        if len(begun) == 6:
            raise KeyboardInterrupt
        return configurations(model, sampler, count, gap, seed)

    monkeypatch.setattr(dissociation_survey, "_configurations", stopping_at_the_last)
    assert main(["dissociation"], root) == 130
    assert main(["dissociation"], root) == 0 and len(begun) == 7
    survey = record(root)["dissociation"]
    assert (survey["verdict"], survey["runs"], survey["sweeps"]) == ("same", 6, sum(begun[:6]))


def test_a_dask_cluster_does_the_runs_if_it_has_this_kernel(root, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_Threads", None)
    local = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", **local
    ) as cluster:
        assert main(["small", "--scheduler", cluster.scheduler_address], root) == 0
        sealed = workers._sealed_call()
        monkeypatch.setattr(workers, "_sealed_call", lambda: sealed)
        monkeypatch.setattr(workers, "_CODE", "another")
        assert main(["other", "--scheduler", cluster.scheduler_address], root) == 2
    assert verdicts(root) == {"small": "same"}
    assert "has another version of cpotts" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "remade", "words"),
    [
        ("t.csv", "a,b\n", "t.csv, line 2, committed '1,2', remade nothing"),
        ("t.csv", "a,b\n1\n", "t.csv, line 2, column b: committed '2', remade nothing"),
        ("t.txt", "a,b\n1,3\n", "t.txt, line 2, committed '1,2', remade '1,3'"),
    ],
)
def test_a_missing_row_or_cell_is_a_difference(name, remade, words):
    assert list(_differences.in_table(name, "a,b\n1,2\n", remade)) == [words]


def test_an_answer_may_differ_only_in_cpu_time_and_last_digits():
    old = {"cpu_seconds": 1.0, "boxes": [{"z": 1.0}, {"z": 2.0}, {"z": 3.0}]}
    new = {"cpu_seconds": 2.0, "boxes": [{"z": 1 + 1e-9}, {"z": 2.00001}]}
    assert list(_differences.in_answer("a", old, new)) == [
        "a boxes[1] z: committed 2.0, remade 2.00001",
        "a boxes[2]: committed {'z': 3.0}, remade nothing",
    ]


def test_the_provenance_page_claims_only_verdicts_that_hold(root, data):
    def published():
        return _provenance.current_verdicts(root / "_build/reproduced/verdicts.json", root)

    def outcomes(*names):
        return _provenance.outcome(published(), *names)

    def summary(held):
        kinds = {"campaigns": ["small", "other"], "searches": [SEARCH]}
        return _provenance.reproduction_summary(held, kinds)

    assert "bit for bit | 0 | 0 | 2 |" in summary(published())
    tamper(data / "small")
    assert main(["small", "other"], root) == 1
    assert outcomes("other") == "same"
    assert outcomes("other", SEARCH) == "not compared"
    assert outcomes("small") == outcomes("other", "small", SEARCH) == "**differs**"
    text = summary(published())
    assert "bit for bit | 1 | 1 | 0 |" in text and "not repeated | 0 | 0 | 1 |" in text
    assert "The 4 runs" in text and "this version of the kernel" in text
    older = {name: replace(v, kernel_sha256="0" * 64) for name, v in published().items()}
    assert "another version of the kernel" in summary(older)
    write(data / "other.toml", CAMPAIGN)
    assert outcomes("other") == "not compared"
