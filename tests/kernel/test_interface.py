"""Arguments, limits, and the kernel as a file in someone else's process."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpotts_kernel as ck

GOOD = {"q": 2, "z": 1.0, "T": 0.0, "L": 4}
MODEL = ck.Model(**GOOD)


@pytest.mark.parametrize("name", ["q", "z", "T", "L", "d"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1, "2", True, 10**400])
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises((TypeError, ValueError), match=rf"^{name} "):
        ck.Model(**GOOD | {name: value})


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("z", lambda: ck.Model(2, 0, L=4)),
        ("L", lambda: ck.Model(2, 1)),
        ("L", lambda: ck.Model(2, 1, L=(4, 4), d=3)),
        ("q", lambda: ck.simulate(ck.Model(2.5, 1, L=4), 1)),
        ("q", lambda: ck.simulate(ck.Model(0.5, 1, L=4), 1, sampler="random-scan")),
        ("T", lambda: ck.simulate(ck.Model(2, 1, 1, 4), 1, sampler="birth-death")),
        ("model", lambda: ck.simulate("model", 1)),
        ("sweeps", lambda: ck.simulate(MODEL, 0)),
        ("sweeps", lambda: ck.simulate(MODEL, 1.5)),
        ("burn_in", lambda: ck.simulate(MODEL, 1, -1)),
        ("seed", lambda: ck.simulate(MODEL, 1, seed=-1)),
        ("seed", lambda: ck.simulate(MODEL, 1, start=ck.simulate(MODEL, 1).state, seed=1)),
        ("sampler", lambda: ck.simulate(MODEL, 1, sampler="wolff")),
        ("progress", lambda: ck.simulate(MODEL, 1, progress="yes")),
        ("start", lambda: ck.simulate(MODEL, 1, start="hot")),
        ("start", lambda: ck.simulate(MODEL, 1, start=ck.Configuration([[0, 0]], [2]))),
        ("start", lambda: ck.simulate(MODEL, 1, start=ck.Configuration([[0, 0, 0]], [0]))),
        ("start", lambda: ck.simulate(ck.Model(2, 2, L=4), 1, start=ck.simulate(MODEL, 1).state)),
        ("positions", lambda: ck.find_clusters([[0, np.nan]], 4)),
        ("positions", lambda: ck.find_clusters([[0, 1], [2]], 4)),
        ("positions", lambda: ck.find_clusters([["a", "b"]], 4)),
        ("member", lambda: ck.dissociation_probability([[0, 0]], 4, member=1)),
        ("samples", lambda: ck.dissociation_probability([[0, 0]], 4, samples=0)),
        ("rho", lambda: ck.invade(2, 8, steps=1, rule="density")),
        ("directions", lambda: ck.invade(2, 8, steps=1, directions=3)),
    ],
)
def test_a_bad_argument_is_named(name, call):
    with pytest.raises((TypeError, ValueError), match=rf"^{name}\b"):
        call()


def test_numbers_of_any_kind_make_the_same_model():
    assert ck.Model(2.0, np.float32(1), np.int8(0), np.array([4, 4])) == MODEL


def test_the_size_limit():
    ck.check(ck.Model(50, 4.95, 0.5, 4096))
    for model in (ck.Model(2, 1.7, L=1e5), ck.Model(2, 1e300, L=8), ck.Model(10**6, 1, L=4096)):
        with pytest.raises(ValueError, match="size limit"):
            ck.simulate(model, 1)


@pytest.mark.parametrize(("name", "value"), [("cells", 10**6), ("due", 9), ("version", 0)])
def test_a_damaged_state_is_refused(name, value):
    arrays = ck.simulate(MODEL, 1, seed=1).state.to_arrays()
    arrays[name][0] = value
    with pytest.raises(ValueError, match="usable state"):
        ck.State.from_arrays(arrays)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("L", [16, 700])
def test_ctrl_c_stops_an_endless_run(L):
    code = (
        "import signal, cpotts_kernel as ck; signal.signal(2, signal.default_int_handler);"
        f"ck.simulate(ck.Model(4, 2, L={L}), 10**7, progress=lambda *_: print(flush=True))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX paths")
def test_the_file_works_alone_with_nowhere_to_cache(tmp_path):
    shutil.copy(ck.__file__, tmp_path)
    (tmp_path / "__pycache__").touch()  # a file in the way stops even root
    home = str(tmp_path / "__pycache__" / "home")
    env = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    code = "import cpotts_kernel as k;"
    code += "print(k._sweep.stats.cache_path, k.find_clusters([0, 1], 9).count)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output.split() == ["None", "1"]


def count_clusters(folder, prelude=""):
    """Return the count and the cache's hits, from a process that has the kernel in this folder."""
    code = f"import cpotts_kernel as k; {prelude}\n"
    code += "print(k.find_clusters([0, 1], 9).count, len(k._unite_all.stats.cache_hits))"
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0 and not done.stderr, done.stderr.decode()
    return list(map(int, done.stdout.split()))


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_full_disk_costs_only_the_cache(tmp_path):
    shutil.copy(ck.__file__, tmp_path)
    full = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (8000, 8000))"  # an index fits
    assert count_clusters(tmp_path, full) == [1, 0]
    assert not list(tmp_path.rglob("*.nbi"))  # it would vouch for whatever code lay there


def test_a_damaged_cache_is_made_again(tmp_path):
    shutil.copy(ck.__file__, tmp_path)
    count_clusters(tmp_path)
    for pattern in ("*_unite_all*.nbi", "*_close_pairs*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:100])
    assert [count_clusters(tmp_path) for _ in range(2)] == [[1, 0], [1, 1]]


@pytest.mark.parametrize("seed", [float(2**60 + 1), np.float64(2**53 + 1), np.float32(2**24 + 1)])
def test_a_seed_that_lost_digits_is_warned_of(seed):
    with pytest.warns(RuntimeWarning, match="^seed .* float too large"):
        assert ck.simulate(MODEL, 1, seed=seed).seed == int(seed)
    with pytest.warns(RuntimeWarning, match="^seed"):
        ck.invade(2, 4, steps=1, seed=seed)


@pytest.mark.filterwarnings("error")
def test_a_seed_that_is_whole_passes_quietly():
    assert [ck.simulate(MODEL, 1, seed=seed).seed for seed in (7.0, 2**60 + 1)] == [7, 2**60 + 1]


@pytest.mark.parametrize(
    "endless",
    [  # one sweep or step of each would take hours
        lambda stop: ck.simulate(ck.Model(10**7, 9, L=32), 1, seed=1, stop=stop),
        lambda stop: ck.simulate(ck.Model(10**7, 9, L=9, d=3), 1, seed=1, stop=stop),
        lambda stop: ck.simulate(ck.Model(1, 2e5, 1, L=3), 1, seed=1, stop=stop),
        lambda stop: ck.simulate(ck.Model(2, 2e5, 1, L=1), 1, seed=1, stop=stop),
        lambda stop: ck.invade(10**6, 4, steps=10**5, rule="density", rho=50, seed=1, stop=stop),
    ],
)
def test_stop_ends_a_run_in_mid_sweep(endless):
    stop = threading.Event()
    threading.Timer(0.3, stop.set).start()
    with pytest.raises(InterruptedError):
        ThreadPoolExecutor(1).submit(endless, stop).result(timeout=300)


def test_without_the_compiler_the_error_says_why():
    code = "import cpotts_kernel as ck; ck.simulate(ck.Model(2, 1, L=4), 1)"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert "unset NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
