"""Wrapping on the square lattice, whose correlation length is known, to calibrate the flow.

``python -m cpotts_study.scaling.lattice`` remakes the table, by Swendsen–Wang sweeps of the Potts
model on an L × L torus at its self-dual point. It shares no code with the kernel.
"""

import functools
import math
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpotts.analysis.statistics import Estimate
from cpotts_study.book_data import DATA, _need_checkout

FOLDER = DATA / "lattice"
_TABLES = ("wrapping.csv",)
_WRAPPINGS = ["none", "one", "both"]
_Integers = NDArray[np.integer]


@numba.njit
def _root(parent: _Integers, site: int) -> int:
    while parent[site] != site:
        parent[site] = site = parent[parent[site]]
    return site


@numba.njit
def _join(across: _Integers, down: _Integers, parent: _Integers) -> int:
    """Join the sites along the open bonds, and return the number of directions that wrap.

    The seams come last. Each piece of the cut square then has a place in the plane's tiling, in
    units of L, and a seam's bond that closes a loop shows the loop's winding.
    """
    L = len(across)
    parent[:] = np.arange(L * L)
    for y in range(L):
        for x in range(L):
            site = y * L + x
            if x and across[y, x]:
                parent[site] = parent[site - 1]
            if y and down[y, x]:
                a, b = _root(parent, site), _root(parent, site - L)
                parent[max(a, b)] = min(a, b)
    links, directions, first = np.arange(L * L), 0, 0j
    places = np.zeros(L * L, np.complex64)  # of each piece, from the one that it links to
    for i in range(L):
        for is_open, site, other, step in (
            (across[i, 0], i * L, i * L + L - 1, 1 + 0j),
            (down[0, i], i, L * L - L + i, 1j),
        ):
            if is_open:
                a, b, winding = _root(parent, site), _root(parent, other), step
                while links[a] != a:
                    a, winding = links[a], winding - places[a]
                while links[b] != b:
                    b, winding = links[b], winding + places[b]
                if a != b:
                    links[max(a, b)], places[max(a, b)] = min(a, b), winding if a > b else -winding
                elif winding and not directions:
                    directions, first = 1, winding
                elif (winding * first.conjugate()).imag:
                    directions = 2
    for site in range(L * L):
        parent[site] = min(parent[site], links[site])
    return directions


@numba.njit
def _sweeps(
    colours: _Integers, q: int, p: float, count: int, rng: np.random.Generator
) -> _Integers:
    """Return how many of so many sweeps wrapped in 0, 1 and 2 directions."""
    L, flat, seen = len(colours), colours.ravel(), np.zeros(3, np.int64)
    across, down = np.empty((L, L), np.int8), np.empty((L, L), np.int8)
    parent = np.empty(L * L, np.int64)
    for _ in range(count):
        for y in range(L):
            for x in range(L):
                across[y, x] = (colours[y, x] == colours[y, x - 1]) & (rng.random() < p)
                down[y, x] = (colours[y, x] == colours[y - 1, x]) & (rng.random() < p)
        seen[_join(across, down, parent)] += 1
        for site in range(L * L):  # a parent comes before its children
            flat[site] = int(q * rng.random()) if parent[site] == site else flat[parent[site]]
    return seen


def _run(q: int, L: int, sweeps: int, blocks: int, seed: int) -> list[list[int]]:
    """Return each block's counts of wrappings, after one more block of burn-in."""
    colours, rng = np.zeros((L, L), np.int8), np.random.default_rng([seed, L])
    p = math.sqrt(q) / (1 + math.sqrt(q))
    return [_sweeps(colours, q, p, sweeps // blocks, rng).tolist() for _ in range(blocks + 1)][1:]


def _read_plan(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text())


def settings() -> dict[str, Any]:
    _need_checkout()
    return _read_plan(FOLDER / "survey.toml")


def _remake(plan: dict[str, Any], step: Callable[[str, Callable[[], Any]], Any]) -> dict[str, str]:
    """Return the table's text. ``step`` does a named part of the work, or recalls it from JSON."""
    rows = []
    for L, sweeps in plan["boxes"]:
        run = functools.partial(_run, plan["q"], L, sweeps, plan["blocks"], plan["seed"])
        rows += [(L, *counts) for counts in step(f"L-{L}", run)]
    table = pd.DataFrame(rows, columns=["L", *_WRAPPINGS])
    return {_TABLES[0]: table.to_csv(index=False, lineterminator="\n")}


def _size(plan: dict[str, Any]) -> tuple[int, int]:
    """Return the number of runs, and of their sweeps."""
    measured = sum(sweeps for _, sweeps in plan["boxes"])
    return len(plan["boxes"]), measured + measured // plan["blocks"]


@functools.cache
def _blocks() -> dict[int, NDArray[np.floating]]:
    """Return each box's shares of the three wrappings, with a row for each block."""
    _need_checkout()
    counts = pd.read_csv(FOLDER / _TABLES[0], index_col="L")
    shares = counts.div(counts.sum(axis=1), axis=0)
    return {L: shares.loc[L].to_numpy() for L in shares.index.unique()}


def _means(weights: tuple[float, float, float]) -> dict[int, Estimate]:
    return {
        L: Estimate(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))
        for L, shares in _blocks().items()
        for values in [shares @ weights]
    }


def chances() -> dict[int, Estimate]:
    """Return P₁ by L."""
    return _means((0, 1, 0))


def imbalances() -> dict[int, Estimate]:
    """Return P(both) - q P(none) by L. Duality makes it 0 in every box."""
    return _means((-settings()["q"], 0, 1))


def main() -> None:
    for name, text in _remake(settings(), lambda _, compute: compute()).items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
