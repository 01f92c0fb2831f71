"""Print the figures of book/statistics.md: how right and how dear the errors of formulas are.

    python -m tests.benchmarks.error_bars [scatter] [pyerrors] [speed]

The second part needs ``pip install pyerrors``.
"""

import math
import pickle
import sys
import time
import warnings

import numpy as np

import cpotts
from tests.support import formulas

REPLICAS = 400


def scatter():
    for model, sweeps in (cpotts.Model(2, 1.72, L=8), 5000), (cpotts.Model(10, 2.562, L=8), 30_000):
        # Two types need no weights, so these only tilt the law, for the mean to take out.
        weights = 0.1 * np.minimum(np.arange(100), 30)
        if model.q > 2:
            weights = cpotts.learn_weights(model, 100_000, seed=1).to_arrays()["log_weights"]
        replicas = [formulas.of_one_replica(model, sweeps, k, weights) for k in range(REPLICAS)]
        print(model, f"{sweeps} sweeps; each ratio is known to {(2 * REPLICAS) ** -0.5:.3f}")
        for name, ratio in formulas.scatter_over_error(replicas).items():
            print(f"  {name:24} {ratio:.3f}", flush=True)


def pyerrors():
    from pyerrors import Obs

    run = cpotts.simulate(cpotts.Model(2, 1.72, L=16), 200_000, 500, seed=1, count_types=True)
    m = abs(run.type_counts[:, 0] - run.type_counts[:, 1]).astype(float)
    for name, formula in {
        "Binder ratio": lambda mean: mean(m**4) / mean(m**2) ** 2,
        "variance": lambda mean: mean(m**2) - mean(m) ** 2,
        "log of a ratio": lambda mean: np.log(mean(run.gamma) / mean(run.rho)),
    }.items():
        ours, theirs = formula(cpotts.mean), formula(lambda series: Obs([series], ["run"]))
        theirs.gamma_method()
        own = ours.error * math.sqrt(1.5 / 400)  # Wolff's (42), for 400 blocks and a window of 1
        ratio = cpotts.Estimate(ours.error, own) / cpotts.Estimate(theirs.dvalue, theirs.ddvalue)
        print(f"{name:16} {ours!s:>14} pyerrors {theirs!s:>14}   errors' ratio {ratio}")


def seconds(function):
    began = time.perf_counter()
    function()
    return time.perf_counter() - began


def speed():
    warnings.simplefilter("ignore")
    activities = np.linspace(1.5, 1.9, 1000)
    runs = [
        cpotts.simulate(cpotts.Model(2, z, L=16), 200, 50, seed=k) for k, z in enumerate(activities)
    ]
    for count in (100, 300, 1000):
        chosen = [runs[k] for k in np.linspace(0, 999, count, dtype=int)]
        best = min(seconds(lambda: cpotts.Histograms(chosen)) for _ in range(3))  # noqa: B023
        print(f"Histograms of {count} runs: {best:.2f} s")
    long = cpotts.simulate(cpotts.Model(2, 1.7, L=4), 10**6, seed=1)
    print(f"a mean of 10^6 sweeps: {len(pickle.dumps(cpotts.mean(long, 'rho')))} bytes")
    for title, estimates in {
        "of as many runs": [cpotts.mean(run, "rho") for run in runs],
        "of one run": [cpotts.mean(long.rho[:5000] ** (k / 1000)) for k in range(1, 1001)],
    }.items():
        times = (seconds(lambda: f(estimates)) for f in (sum, math.prod, cpotts.mean))  # noqa: B023
        print(
            "1000 estimates {}: sum {:.2f} s, product {:.2f} s, mean {:.2f} s".format(title, *times)
        )


if __name__ == "__main__":
    for part in (scatter, pyerrors, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
