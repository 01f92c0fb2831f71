"""Time what the options cost, what the clusters' moments gain, and a perfect sample.

The compared ways take turns, so use an idle machine.
"""

import time
import warnings

import numpy as np

import cpotts
from cpotts import Estimate, Model, Potential

Z_C, ROUNDS = 1.71952, 9
RAMP = Potential.from_function(lambda r: 1 - r)


def timed(function, *arguments, **options):
    began = time.process_time()
    return function(*arguments, **options), time.process_time() - began


def cost(title, model, option):
    sweeps = int(2e6 / model.z / model.volume)
    cpotts.simulate(model, 1, **{option: True})
    ratios = [
        np.divide(
            *(
                timed(cpotts.simulate, model, sweeps, seed=k, **{option: on})[1]
                for on in (True, False)
            )
        )
        for k in range(ROUNDS)
    ]
    print(f"| `{option}` | {title} | {np.median(ratios):.2f} |", flush=True)


def binder_ratio(model, sweeps, option):
    run = cpotts.simulate(model, sweeps, 200, seed=1, **{option: True})
    if option == "count_types":
        m = np.subtract(*run.type_counts.T).astype(float)
        return cpotts.mean(m**4) / cpotts.mean(m**2) ** 2
    second, fourth, _ = run.cluster_moments.T
    return cpotts.mean(3 * second**2 - 2 * fourth) / cpotts.mean(second) ** 2


def length(model, sweeps, option):
    def waves(frame):
        signs = 1.0 - 2 * frame.types
        first = signs @ np.exp(2j * np.pi / model.L * frame.positions)
        return signs.sum() ** 2, np.mean(abs(first) ** 2)

    if option == "count_types":  # the direct form needs the positions
        means = cpotts.mean(cpotts.frames(model, sweeps, 1, 200, seed=1), waves)
    else:
        run = cpotts.simulate(model, sweeps, 200, seed=1, cluster_moments=True)
        means = cpotts.mean(run.cluster_moments[:, ::2])
    return np.sqrt(means.at[0] / means.at[1] - 1) * model.L / (2 * np.pi)


def gain(measure, z, L, sweeps):
    (old, slow), (new, fast) = (
        timed(measure, Model(2, z, L=L), sweeps, option)
        for option in ("count_types", "cluster_moments")
    )
    # A variance from 400 blocks is known to about 12%, by Wolff's formula.
    variances = (old.error / new.error) ** 2 * Estimate(1, 0.12) / Estimate(1, 0.12)
    print("", measure.__name__, z, L, old, new, variances, variances * slow / fast, "", sep=" | ")


def perfect(z, L, count):
    frames = cpotts.perfect_samples(Model(2, z, L=L), count + 1, seed=1, progress=False)
    found, seconds = zip(*[timed(next, frames) for _ in range(count + 1)][1:], strict=True)
    back = np.median([frame.sweeps_back for frame in found])
    print(f"| {z} | {L} | {cpotts.mean(seconds)} s | {back:.0f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cpotts.ShortRunWarning)
    print("\n| option | model | time of a sweep with it over one without |")
    for L in (8, 64):
        cost(f"q = 2, T = 0.5, L = {L}", Model(2, 1.867, 0.5, L), "energy")
    cost("the ramp, L = 64", Model(2, 3.317, 0.5, 64, potential=RAMP), "energy")
    for z, L in (Z_C, 8), (1.5, 64), (Z_C, 128):
        cost(f"q = 2, z = {z}, L = {L}", Model(2, z, L=L), "cluster_moments")
    print("\n| of | z | L | direct | from clusters | ratio of variances | of times to an error |")
    for z in (1.5, Z_C):
        gain(binder_ratio, z, 64 if z < Z_C else 32, 20_000)
        gain(length, z, 32, 20_000)
    print("\n| z | L | a perfect sample | median sweeps back |")
    perfect(1.2, 32, 200)
    perfect(Z_C, 16, 60)
