"""Time the kernel against the paper's method in C and against an earlier kernel.

All three run in turns, so use an idle machine. The earlier kernel is that of the
commit given as an argument, by default 16d98d8, and must give the same bits. Two
more tables time the ramp against the step, and frames against a plain run.
"""

import importlib
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cpotts_kernel as ck

RELEASE = "16d98d8"
CASES = [  # d, q, z, T, L, and the baseline's sweeps in a round
    (2, 2, 1.718, 0, 128, 40),
    (2, 4, 2.051, 0, 128, 25),
    (2, 4, 2.051, 0, 512, 15),
    (2, 10, 2.56, 0, 128, 15),
    (2, 50, 3.65, 0, 64, 10),
    (2, 2, 1.86, 0.5, 128, 30),
    (2, 10, 2.965, 0.5, 128, 12),
    (2, 2, 1.7195, 0, 8, 5000),
    (2, 3, 9.35, 6, 16, 100),
    (3, 2, 0.9377, 0, 24, 20),
    (3, 3, 1.3, 0.5, 20, 20),
]
RAMP_CASES = [  # q, T, start, and z_c of the step and of the ramp
    (2, 0.5, "ordered", 1.867, 3.317),
    (3, 0.5, "ordered", 2.094, 3.827),
    (10, 0.5, "ordered", 2.972, 6.03),
    (10, 0.5, "crystal", 2.972, 6.03),
]
ROUNDS = 7
HERE = Path(__file__).parent


def timed(name, model, sweeps, seed):
    """Return seconds a particle and sweep. They include the set-up, unlike the baseline's."""
    kernel = importlib.import_module(name)
    began = time.process_time()
    run = kernel.simulate(kernel.Model(*model), sweeps, seed=seed, progress=False)
    return (time.process_time() - began) / run.particles.sum(), run.gamma


def ratio(slow, fast, digits):
    ratios = np.divide(slow, fast)
    return "{:.{n}f} ({:.{n}f} to {:.{n}f})".format(*np.quantile(ratios, [0.5, 0, 1]), n=digits)


def row(earlier, baseline, d, q, z, T, L, sweeps):
    rounds = []
    for seed in range(ROUNDS):
        arguments = map(str, (q, z, T, L, 2, sweeps, seed))
        seconds, rho, _ = map(float, subprocess.check_output([baseline, *arguments]).split())
        job = (q, z, T, L, d), 6 * sweeps, seed
        old, its = earlier.apply(timed, ("earlier_kernel", *job))
        new, ours = timed(ck.__name__, *job)
        assert np.array_equal(its, ours), "the two kernels differ"
        rounds.append((seconds / rho / L**d, old, new))
    in_c, old, new = zip(*rounds, strict=True)
    times = [f"{1e9 * statistics.median(seconds):.0f}" for seconds in (new, in_c)]
    return d, q, z, T, L, *times, ratio(in_c, new, 1), ratio(old, new, 2)


def ramp_row(q, T, start, step_z, ramp_z):
    ramp = ck.Potential.from_function(lambda r: 1 - r)
    models = [ck.Model(q, z, T, 128, potential=p) for z, p in ((ramp_z, ramp), (step_z, None))]
    models.append(ck.Model(q, ramp_z, T, 128))
    states = [ck.simulate(model, 50, start=start, seed=1).state for model in models]
    rounds = np.zeros((ROUNDS, len(states)))
    for turn, which in np.ndindex(rounds.shape):
        began = time.process_time()
        run = ck.simulate(models[which], 60, start=states[which], progress=False)
        rounds[turn, which] = (time.process_time() - began) / run.particles.sum()
    ours, *steps = rounds.T
    return q, T, start, f"{1e9 * np.median(ours):.0f}", *(ratio(ours, step, 2) for step in steps)


def frames_row(q, z, T):
    model, rounds = ck.Model(q, z, T, 32), []
    for seed in range(ROUNDS):
        began = time.process_time()
        ck.simulate(model, 3000, seed=seed, progress=False)
        between = time.process_time()
        for _ in ck.frames(model, 300, every=10, seed=seed):
            pass
        rounds.append((time.process_time() - between, between - began))
    return q, z, T, ratio(*zip(*rounds, strict=True), 2)


def print_table(heads, rows):
    print(f"\n| {heads} |\n" + "|---" * (heads.count("|") + 1) + "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(commit=RELEASE):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for d, flags in ((2, []), (3, ["-DSPACE"])):
            command = ["cc", "-O3", "-march=native", *flags, HERE / "csw_baseline.c", "-lm"]
            subprocess.run([*command, "-o", folder / f"baseline{d}"], check=True)
        source = subprocess.check_output(["git", "show", f"{commit}:cpotts_kernel.py"], cwd=HERE)
        (folder / "earlier_kernel.py").write_bytes(source)
        sys.path.append(name)
        # A process for each: of two like kernels in one, the second runs up to a tenth slower.
        with multiprocessing.Pool(1) as earlier:
            earlier.apply(timed, ("earlier_kernel", (2, 1, 0, 8), 1, 0))
            timed(ck.__name__, (2, 1, 0, 8), 1, 0)
            print_table(
                f"d | q | z | T | L | kernel, ns | C, ns | over C | over {commit}",
                (row(earlier, folder / f"baseline{case[0]}", *case) for case in CASES),
            )
    print_table(
        "q | T | start | ramp, ns | over the step, each at its z_c | over the step at the same z",
        (ramp_row(*case) for case in RAMP_CASES),
    )
    print_table(
        "q | z | T | frames over a plain run",
        (frames_row(*case) for case in ((2, 1.718, 0), (3, 2.094, 0.5), (10, 2.56, 0))),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
