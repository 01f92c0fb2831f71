"""Check ``cpotts locate`` against known values. Run it with the Python of an installed wheel.

Searches stay in the folder given, so a second call goes on from the first. The part "times"
always starts afresh, with nothing compiled, and needs an otherwise idle machine.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from cpotts import Potential, locate
from cpotts.analysis.statistics import Estimate

TABLE = Path(__file__).resolve().parents[2] / "notebooks" / "data" / "critical_activity.csv"
with TABLE.open(encoding="utf-8") as file:
    BOOK = {
        (float(row["q"]), float(row["T"]), int(row["d"])): Estimate(
            float(row["z_c"]), float(row["error"])
        )
        for row in csv.DictReader(file)
    }
#: Away from the book's headline table. All are from much longer runs.
BOOK |= {
    (5, 1.2, 2): Estimate(3.53161, 0.00042),
    (7, 0.3, 2): Estimate(2.4272, 0.0003),
    (10, 4, 2): Estimate(13.157, 0.004),
    (1000, 0, 2): Estimate(6.056, 0.004),
    (4, 0, 3): Estimate(1.3009, 0.0004),  # the boxes of 51 searches, pooled
}


def usual_error(q):
    return 0.01 if q == 50 else 0.003


def search(options, q, T=0, d=2, error=None, seed=None, **more):
    """Print a row of the table, and return the transition and its deviation in its own errors."""
    error, seed = error or usual_error(q), seed or options.seed
    out = options.out / f"q{q}-T{T}-d{d}-seed{seed}"
    found = locate(q, T, d, out=out, error=error, seed=seed, workers=options.workers, **more)
    known = BOOK.get((q, T, d))
    deviation = (found.z_c - known.value) / found.error if known else np.nan
    cells = [d, q, T, seed, Estimate(found.z_c, found.error), known or "", f"{deviation:+.1f}"]
    cells += [found.order, found.order_basis, f"{found.boxes[-1].L:g}", f"{found.cpu_seconds:.0f}"]
    print(*cells, *(found.densities or ()), "capped" * found.capped, sep=" | ", flush=True)
    return found, deviation


def cells(options):
    for T in (0, 0.5):
        for q in (2, 3, 4, 5, 7, 10, 50):
            search(options, q, T)


def spread(name, deviations):
    print(
        f"{name}: root mean square {np.sqrt(np.mean(np.square(deviations))):.2f}, "
        f"mean {np.mean(deviations):+.2f}, largest {np.abs(deviations).max():.1f}"
    )


def seeds(options):
    """Weak transitions. Where no better value is known, the searches' weighted mean stands in."""
    points = [(7, 0.3, 2, 0.002), (5, 1.2, 2, 0.003), (3, 0, 2, 0.003), (4, 0, 3, 0.003)]
    rows = [[search(options, *p, options.seed + i)[0] for p in points] for i in range(50)]
    every = []
    for point, answers in zip(points, zip(*rows, strict=True), strict=True):
        values, errors = np.transpose([(found.z_c, found.error) for found in answers])
        mean = Estimate(np.average(values, weights=errors**-2), (errors**-2).sum() ** -0.5)
        deviations = (values - BOOK.get(point[:3], mean).value) / errors
        spread(f"q, T, d = {point[:3]}, z_c = {mean}", deviations)
        print(f"  {np.mean([a.cpu_seconds for a in answers]):.0f} CPU seconds each,", end=" ")
        print(dict(Counter((a.order, a.order_basis) for a in answers)))
        every += list(deviations)
    spread("all", every)


def strong(options):
    for q, T, d in (10, 4, 2), (1000, 0, 2), (40, 0, 3):
        search(options, q, T, d, 0.01)
    rows = [search(options, 10, 4, error=0.03, seed=options.seed + i) for i in range(1, 31)]
    spread("q = 10, T = 4", [deviation for _, deviation in rows])


def corners(options):
    """The ends of the range, each with an error of about 1% and a cap."""
    for q, T, d, error, minutes in [
        (1e7, 0, 2, 0.1, 30),
        (2, 1e4, 2, 100, 30),
        (1e4, 0, 2, 0.1, 6),
        (1000, 0, 3, 0.05, 1),
        (10, 100, 2, 3, 3),
        (3, 20, 3, 0.2, 1),
        (2.5, 30, 2, 0.4, 1),
        (1, 300, 2, 1, 1),
    ]:
        try:
            search(options, q, T, d, error, max_minutes=minutes)
        except RuntimeError as refusal:
            print(d, q, T, refusal, sep=" | ", flush=True)


def family(options):
    """A background, a potential that is mostly tail, and boxes that the user chose."""

    def within(name):
        return argparse.Namespace(**vars(options) | {"out": options.out / name})

    gaussian = Potential.from_function(lambda r: -np.log1p(-np.exp(-9 * r * r)) if r < 1 else 0)
    search(within("core"), 30, error=0.02, background="0.3:inf")
    for name, hints in ("no hints", {}), ("hints", {"guess": 15.6, "sizes": [3, 4.7, 7]}):
        search(within(name), 2, 1, 3, 0.054, potential=gaussian, **hints)
    rows = [
        search(within("sizes"), 2, 0, 3, 0.002, options.seed + i, sizes=[5, 7, 10])
        for i in range(12)
    ]
    spread("q = 2, d = 3, in given boxes", [deviation for _, deviation in rows])


def times(options):
    for q in (2, 10, 50):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "cpotts", "locate", "--q", str(q), "--quiet"]
            command += ["--error", str(usual_error(q)), "--workers", "2", "--out", "out"]
            began = time.perf_counter()
            subprocess.run(
                command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True
            )
            print(f"q = {q}: {time.perf_counter() - began:.0f} s", flush=True)


def main():
    parts = {part.__name__: part for part in (cells, seeds, strong, corners, family, times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--out", type=Path, default=Path("_build/locate"))
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("d | q | T | seed | z_c | book | deviation | order | basis | largest L | CPU seconds")
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
