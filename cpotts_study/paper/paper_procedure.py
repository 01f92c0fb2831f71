"""Locate z_c as section 4.3 of the paper does: doubled boxes, finer grids, both starts.

``python -m cpotts_study.paper.paper_procedure`` extends ``table1.toml`` stage by stage and runs
it, until no entry of Table 1 asks for another run.

The runs have the paper's lengths, which near z_c are often under 50 τ. Their ten-block errors can
then be too small; the chapters say so, and the warning is turned off here.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from cpotts.analysis.results import Result
from cpotts.analysis.statistics import (
    Array,
    Estimate,
    block_estimate,
    density_slope,
    is_equilibrated,
)
from cpotts.campaigns.archive import Archive
from cpotts.campaigns.runner import run_campaign
from cpotts_study.book_data import DATA, _need_checkout

ENTRIES = [(q, T) for T in (0.0, 0.5) for q in (2, 3, 4, 5, 10, 50)]
STARTS = ("ordered", "disordered")
LARGEST_BOX = {2: 128, 3: 256, 4: 512, 5: 512, 10: 128, 50: 128}
#: The grid's spacing at L = 8, chosen so that its halvings end near the paper's errors.
_FIRST_SPACING = {2: 0.16, 3: 0.16, 4: 0.08, 5: 0.08, 10: 0.16, 50: 0.64}
#: Grids pass through 0, but this one through the z of the paper's long runs.
_ANCHOR = {(5, 0.0): 2.168}
_HEADER = "# Table 1. Written by: python -m cpotts_study.paper.paper_procedure\nseed = 1\n"
_HALF_WRAPPED = 1.1  # mean number of wrapping directions that marks the transition


def settled_density(result: Result) -> Array | None:
    """Return ρ over the measured sweeps, or their second half if only that is equilibrated."""
    rho = result.series("rho")
    return next((part for part in (rho, rho[len(rho) // 2 :]) if is_equilibrated(part)), None)


@dataclass(frozen=True)
class Point:
    """Both starts at one z and L."""

    z: float
    runs: tuple[Result, ...]

    @functools.cached_property
    def settled(self) -> dict[str, Array]:
        """The density series of those starts that are equilibrated."""
        parts = {run.spec.start: settled_density(run) for run in self.runs}
        return {start: part for start, part in parts.items() if part is not None}

    @property
    def densities(self) -> dict[str, Estimate]:
        return {start: block_estimate(rho, warn=False) for start, rho in self.settled.items()}

    @functools.cached_property
    def coexists(self) -> bool:
        """Both starts are equilibrated, and the central 99% of their densities do not meet."""
        if len(self.settled) < 2:
            return False
        ordered, disordered = (self.settled[start] for start in STARTS)
        return bool(np.quantile(ordered, 0.005) > np.quantile(disordered, 0.995))

    @functools.cached_property
    def slope(self) -> Estimate:
        """The compressibility ρ′, over the equilibrated starts or else both second halves."""
        halves = [run.series("rho")[run.spec.sweeps // 2 :] for run in self.runs]
        volume = self.runs[0].spec.volume
        series = self.settled.values() or halves
        slopes = [density_slope(rho, volume, self.z, warn=False) for rho in series]
        values, errors = np.transpose(slopes)
        return Estimate(values.mean(), math.hypot(*errors) / len(errors))

    @property
    def wrapping(self) -> float:
        halves = [run.series("wrapping")[run.spec.sweeps // 2 :].mean() for run in self.runs]
        return float(np.mean(halves))


@dataclass(frozen=True)
class Stage:
    """An entry's equidistant grid at one box size."""

    L: int
    spacing: float
    points: tuple[Point, ...]

    @property
    def window(self) -> list[float]:
        return [point.z for point in self.points if point.coexists]

    @property
    def peak(self) -> Point:
        return max(self.points, key=lambda point: point.slope.value)

    @property
    def centre(self) -> float:
        """The middle of the window, or where wrapping sets in."""
        if self.window:
            return (self.window[0] + self.window[-1]) / 2
        rising = sorted(point.wrapping for point in self.points)
        return float(np.interp(_HALF_WRAPPED, rising, [point.z for point in self.points]))

    def agrees_with(self, smaller: "Stage", point: Point) -> bool:
        """Tell whether a point's ρ′ is within two errors of a smaller box's, interpolated."""
        zs, slopes = [p.z for p in smaller.points], np.array([p.slope for p in smaller.points])
        other = Estimate(*(float(np.interp(point.z, zs, column)) for column in slopes.T))
        return abs(point.slope.sigmas_from(other)) <= 2

    def missing_side(self) -> int:
        """Return -1 or 1 if the transition may lie beyond that end of the grid, else 0."""
        for side, (end, inner) in ((-1, self.points[:2]), (1, self.points[:-3:-1])):
            unbracketed = side * (end.wrapping - _HALF_WRAPPED) < 0 and not inner.coexists
            climbing = end is self.peak and end.slope.sigmas_from(inner.slope) > 4
            if end.coexists or (not self.window and (unbracketed or (climbing and self.L <= 256))):
                return side
        return 0


@dataclass(frozen=True)
class Entry:
    """One cell of Table 1: its finished stages, and the runs that it needs next."""

    q: int
    T: float
    stages: tuple[Stage, ...]
    wanted: tuple[tuple[int, float, int], ...]  # (L, z, factor on the run's length)

    @property
    def order(self) -> int:
        """1 if the two starts coexist somewhere in the largest box, else 2."""
        return 1 if self.stages[-1].window else 2

    @property
    def critical_activity(self) -> Estimate:
        """The value and its error by the rules of section 4.3; the error is a bound."""
        smaller, last = self.stages[-2:]
        if last.window:
            return Estimate(last.centre, last.window[-1] - last.centre + last.spacing)
        apart = [p.z for p in last.points if not last.agrees_with(smaller, p)]
        return Estimate(last.peak.z, max([last.peak.z, *apart]) - last.peak.z + last.spacing)


def follow(q: int, T: float, runs: Archive) -> Entry:
    """Follow the procedure for one entry as far as the runs allow."""
    longest = {
        (r.spec.sides[0], r.spec.z, r.spec.start): r
        for r in sorted(runs.select(q=q, T=T, replica=0), key=lambda r: r.spec.sweeps)
    }
    anchor, spacing = _ANCHOR.get((q, T), 0.0), _FIRST_SPACING[q]
    centre, reach = (1.4 + 0.55 * math.log(q)) * (1 + 0.3 * T), 0.0  # a rough first guess
    stages: list[Stage] = []
    for L in (8 << doubling for doubling in range(LARGEST_BOX[q].bit_length() - 3)):
        if reach:
            low = math.ceil((centre - reach - anchor) / spacing - 1e-6) - 1
            high = math.floor((centre + reach - anchor) / spacing + 1e-6) + 1
        else:
            middle, half = round((centre - anchor) / spacing), 2 if L <= 128 else 1
            low, high = middle - half, middle + half
        while True:
            grid = [round(anchor + i * spacing, 8) for i in range(low, high + 1)]
            wanted = [(L, z, 1) for z in grid if any((L, z, s) not in longest for s in STARTS)]
            if wanted:
                return Entry(q, T, tuple(stages), tuple(wanted))
            stage = Stage(
                L, spacing, tuple(Point(z, tuple(longest[L, z, s] for s in STARTS)) for z in grid)
            )
            unsettled = [p for p in stage.points if not p.settled and p.runs[0].spec.sweeps == 2500]
            if unsettled and L <= 128:
                return Entry(q, T, tuple(stages), tuple((L, p.z, 4) for p in unsettled))
            if not (side := stage.missing_side()):
                break
            if side < 0:
                low -= 1
            else:
                high += 1
        stages.append(stage)
        centre = stage.centre
        # A window of several points hardly shrinks; a finer grid would only fill it.
        reach = stage.window[-1] - centre if len(stage.window) > 1 else 0.0
        if not reach:
            spacing /= 2
    return Entry(q, T, tuple(stages), ())


def _campaign_table(entry: Entry, L: int, zs: list[float], factor: int) -> str:
    return (
        f"\n[[runs]]\nq = {entry.q}\nT = {entry.T}\nL = {L}\nz = {zs}\n"
        f'start = ["ordered", "disordered"]\n'
        f"burn_in = {250 * factor**2}\nsweeps = {2500 * factor}\n"
    )


def main() -> None:
    _need_checkout()
    campaign, folder = DATA / "table1.toml", DATA / "table1"
    if not campaign.exists():
        campaign.write_text(_HEADER)
    long_runs = run_campaign(DATA / "traces.toml", DATA / "traces", progress=True)
    while True:
        runs = Archive(())
        if "[[runs]]" in campaign.read_text():
            runs = run_campaign(campaign, folder, progress=True)
        entries = [follow(q, T, runs + long_runs.select(L=512)) for q, T in ENTRIES]
        if not (open_entries := [entry for entry in entries if entry.wanted]):
            return
        smallest = min(entry.wanted[0][0] for entry in open_entries)
        with campaign.open("a") as file:
            for entry in open_entries:
                L, _, factor = entry.wanted[0]
                if smallest == L:
                    file.write(_campaign_table(entry, L, [z for _, z, _ in entry.wanted], factor))


if __name__ == "__main__":
    main()
