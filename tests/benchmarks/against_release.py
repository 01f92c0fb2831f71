"""Time this checkout against an earlier commit, by default 16d98d8: compiling, and then sweeps.

The two take turns, each in a process of its own, so use an idle machine. They must give the
same bits. ``--only TEXT`` keeps the cases whose names hold that text.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SWEEPS = {  # q, z, T, L and d, and the sweeps of a round
    "q=2, L=8": ((2, 1.7195, 0, 8, 2), 10_000),
    "q=5, T=1, L=8": ((5, 3.18, 1, 8, 2), 4000),
    "q=3, d=3, L=6": ((3, 1.146, 0, 6, 3), 3000),
    "q=3, L=32": ((3, 1.9076, 0, 32, 2), 800),
    "q=2, L=128": ((2, 1.718, 0, 128, 2), 120),
    "q=2, L=1280": ((2, 1.718, 0, 1280, 2), 30),
    "ramp, q=2, T=0.5, L=128": ((2, 3.317, 0.5, 128, 2), 60),
}
FIRST_CALLS = {
    "first simulate": "import cpotts_kernel as ck; ck.simulate(ck.Model(2, 1.7, L=16), 1)",
    "five first calls": "import cpotts_kernel as ck; M = ck.Model;"
    "[ck.simulate(M(q, 1.9, L=32, field=f), 1) for q in (2, 3) for f in (None, [1, 0.9, 0.8][:q])];"
    "ck.simulate(M(3, 1.9, L=32), 1, log_weights=[0, 0.1])",
    "first locate": "from cpotts_study.cli import main;"
    "main('locate --q 10 --T 0.3 --error 0.01 --out ten'.split())",
}


def timed(name, seed):
    """Return the nanoseconds for a particle and sweep, set-up included, and a digest."""
    import cpotts_kernel as ck

    ramp = ck.Potential.from_function(lambda r: 1 - r) if "ramp" in name else None
    began = time.process_time()
    if name in SWEEPS:
        model, sweeps = ck.Model(*SWEEPS[name][0], ramp), SWEEPS[name][1]
        run, volume = ck.simulate(model, sweeps, seed=seed, progress=False), model.volume
    else:
        run, volume = ck.invade(2, 40, steps=200, seed=seed), 40**2
    seconds = time.process_time() - began
    return 1e9 * seconds / (run.rho.sum() * volume), hashlib.sha256(run.gamma).hexdigest()


def serve():
    for line in sys.stdin:
        name, seed = line.split(";")
        print(*timed(name, int(seed)), flush=True)


def ask(server, name, seed):
    print(name, seed, sep=";", file=server.stdin, flush=True)
    time_taken, digest = server.stdout.readline().split()
    return float(time_taken), digest


def first_call(name, tree):
    """Return the seconds from an empty cache: for ``locate``, less those of a second call."""
    with tempfile.TemporaryDirectory() as cache:
        env, seconds = os.environ | {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": cache}, []
        for _ in range(2 if "locate" in name else 1):
            with tempfile.TemporaryDirectory() as folder:
                began, command = time.perf_counter(), [sys.executable, "-c", FIRST_CALLS[name]]
                subprocess.run(command, env=env, cwd=folder, check=True, capture_output=True)
                seconds.append(time.perf_counter() - began)
    return seconds[0] - sum(seconds[1:])


def report(name, unit, rounds):
    old, new = np.transpose(rounds)
    gain = "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(old / new, [0.5, 0.25, 0.75]))
    print(f"| {name} | {np.median(old):.3g} {unit} | {np.median(new):.3g} {unit} | {gain} |")
    sys.stdout.flush()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="16d98d8")
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier:
        files = subprocess.check_output(["git", "archive", options.commit, "*.py"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", earlier], input=files, check=True)
        print(f"\n| case | {options.commit} | now | times as fast (quartiles) |\n|---|---|---|---|")
        for name in filter(lambda name: options.only in name, FIRST_CALLS):
            report(name, "s", [[first_call(name, t) for t in (earlier, ROOT)] for _ in range(3)])
        servers = [
            subprocess.Popen(
                [sys.executable, "-c", "import against_release; against_release.serve()"],
                env=os.environ | {"PYTHONPATH": str(tree)},
                cwd=Path(__file__).parent,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for tree in (earlier, ROOT)
        ]
        for name in filter(lambda name: options.only in name, [*SWEEPS, "invade, q=2, L=40"]):
            rounds = []
            for seed in range(6 if "1280" in name else 22):
                times, digests = zip(*(ask(server, name, seed) for server in servers), strict=True)
                assert digests[0] == digests[1], "the two kernels differ"
                rounds.append(times)
            report(name, "ns", rounds[1:])  # the first round may compile
        for server in servers:
            server.communicate()


if __name__ == "__main__":
    main()
