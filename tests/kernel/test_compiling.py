"""Compiling is announced to a person, done once among processes, and not booked to a run."""

import gc
import os
import subprocess
import sys
import time
from unittest import mock

import pytest
from jupyter_client.manager import start_new_kernel

import cpotts_kernel as ck
from cpotts.analysis.results import Result
from cpotts.campaigns.workers import _timed_piece
from cpotts.runs.spec import RunSpec
from tests.support.digests import digest
from tests.support.paths import ROOT

SMALL_ENTRY = """
import numpy as np, cpotts_kernel as k
k._SECONDS_BEFORE_NOTICE = 0
k._unite_all(k._new_forest(2), np.zeros((1, 2), int), np.zeros(1, int))
print(len(k._unite_all.stats.cache_misses))
"""
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX terminals and locks")


def start(cache, code=SMALL_ENTRY, stderr=subprocess.PIPE):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", code]
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=stderr, text=True)


def assert_shown_and_wiped(text):
    _, shown, wiped, rest = text.split("\r")
    assert shown.strip() == ck._NOTICE and wiped == " " * len(shown) and not rest


@posix
def test_a_terminal_is_told_in_one_line(tmp_path):
    screen, terminal = os.openpty()
    start(tmp_path, stderr=terminal).communicate()
    assert_shown_and_wiped(os.read(screen, 1000).decode())
    os.close(screen)
    os.close(terminal)


def test_a_notebook_is_told_only_if_a_person_runs_it():
    manager, client = start_new_kernel()
    code = "import cpotts_kernel as k, time\nk._SECONDS_BEFORE_NOTICE = 0\n"
    code += "with k._notice(): time.sleep(0.3)"
    try:
        told = {}
        for person in (True, False):
            messages = []
            client.execute_interactive(code, allow_stdin=person, output_hook=messages.append)
            told[person] = "".join(m["content"].get("text", "") for m in messages)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert_shown_and_wiped(told[True])
    assert told[False] == ""


@posix
def test_of_several_processes_one_compiles_and_a_log_is_told_nothing(tmp_path):
    outputs = [process.communicate() for process in [start(tmp_path) for _ in range(3)]]
    assert sorted(outputs) == [("0\n", ""), ("0\n", ""), ("1\n", "")]


@posix
def test_a_suspended_process_does_not_block_the_others_for_ever(monkeypatch):
    monkeypatch.setattr(ck, "_SECONDS_FOR_OTHERS", 0.3)
    with ck._one_process_at_a_time(ck._mark_free):
        began = time.monotonic()
        with ck._one_process_at_a_time(ck._mark_free):
            assert time.monotonic() - began >= 0.3


def test_compiling_is_not_booked_to_a_run():
    spec = RunSpec(1, 2, 1.0, 0.0, (4.0, 4.0), "systematic", "ordered", 0, 5, 0, "series", 0.0)
    ck.simulate(spec.model, 1)
    now, scan = [0.0], ck._scan

    class Entry:
        stats = mock.Mock(cache_path=None)

        def compile(self, _):
            now[0] += 1000

    def slow_scan(*arguments):
        ck._compile_entry(Entry(), None)
        now[0] += 2
        return scan(*arguments)

    clocks = dict.fromkeys(["perf_counter", "thread_time"], lambda: now[0])
    with (
        mock.patch.multiple(time, **clocks),
        mock.patch.multiple(ck, _scan=slow_scan, _CLOCK=ck._Clock()),
    ):
        result, seconds = _timed_piece(Result(spec), 5)
    assert now[0] == 1002 and result.cpu_seconds == seconds == 2


@pytest.mark.parametrize("collecting", [True, False])
def test_a_failed_compilation_leaves_the_garbage_collector_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(Exception, match="nopython"):
            ck._mark_free(*range(6))
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


WITHOUT_PRIVATE_NAMES = """
import importlib, numba, numba.extending
from numba.core.cpu import _options_mixin as options
names = ["caching.FunctionCache", "compiler.Compiler", "compiler.Flags", "codegen.JITCodeLibrary",
         "typing.templates.AttributeTemplate"]
places = [(importlib.import_module("numba.core." + n.rpartition(".")[0]), n.rpartition(".")[2])
          for n in names] + [(options, "_nrt"), (options, "no_cfunc_wrapper")]
saved = [(home, name, getattr(home, name)) for home, name in places]
for home, name, _ in saved:
    delattr(home, name)
import cpotts_kernel as ck
for home, name, value in saved:  # Numba itself still needs them
    setattr(home, name, value)
assert {ck._CACHE, ck._COMPILER, ck._FLAGS, ck._LIBRARY, ck._TEMPLATE} == {object}
assert "_nrt" not in ck._sweep_fast.targetoptions
from tests.support.digests import digest
run = ck.simulate(ck.Model(2, 1.8, 0.5, 20), 12, seed=5)
print(digest(run.d_perc, run.final.positions), len(ck._sweep_fast.signatures))
"""


def test_numbas_public_route_gives_the_same_bits(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", WITHOUT_PRIVATE_NAMES]
    done = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    run = ck.simulate(ck.Model(2, 1.8, 0.5, 20), 12, seed=5)
    expected = digest(run.d_perc, run.final.positions)
    assert done.stdout.split() == [expected, "1"], done.stderr
    assert list(tmp_path.rglob("*_sweep_fast*.nbi"))


def test_this_numba_has_them_all():
    assert object not in (ck._CACHE, ck._COMPILER, ck._FLAGS, ck._LIBRARY, ck._TEMPLATE)


def test_three_types_and_the_options_compile_no_sampler_of_their_own():
    ck.simulate(ck.Model(2, 1.7, L=32), 1)
    before = len(ck._sweep_fast.signatures)
    ck.simulate(ck.Model(3, 2.1, 0.5, L=32), 1, count_types=True, energy=True, cluster_moments=True)
    assert len(ck._sweep_fast.signatures) == before
