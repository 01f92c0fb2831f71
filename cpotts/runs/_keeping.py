"""Put what the kernel measured into a run's columns, as far as its ``keep`` wants it."""

import numpy as np

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.runs import _bins, _joint
from cpotts.runs._columns import COLUMNS, SERIES_PREFIX, TABLES, set_table
from cpotts.runs._multicanonical import count_passages, flat_range, order_as_wrapping
from cpotts.runs._observables import extra_columns, extra_sums
from cpotts.runs.spec import JOINT, RunSpec
from cpotts.runs.weight_table import WeightTable
from cpotts_kernel import Array


def _rows(spec: RunSpec, trace: ck.Trace | ck.Invasion) -> dict[str, Array]:
    """Return a row for each sweep. What the sampler does not measure is stored as 0."""
    series = _kernel.as_measured(trace)
    particles = np.rint(series["rho"] * spec.volume)
    known = {**series, "particles": particles, "largest": np.rint(series["gamma"] * particles)}
    known["proposals"] = np.rint(series.get("z", 0 * particles) * spec.volume)
    names = (*TABLES["sweep"], *extra_columns(spec.recorded))
    rows = {name: known.get(name, 0 * particles) for name in names}
    return {name: column.astype(COLUMNS.get(name, column.dtype)) for name, column in rows.items()}


def keep_rows(
    spec: RunSpec, data: dict[str, Array], trace: ck.Trace | ck.Invasion, done: int
) -> None:
    """Add what the run keeps of these sweeps' series, which follow ``done`` sweeps."""
    numbers = done + 1 + np.arange(len(trace.rho))
    if spec.keep == JOINT:  # enough to tell whether a repeat has the same bits so far
        kept = numbers & (numbers - 1) == 0
    else:
        kept = numbers <= (spec.length if spec.keep == "series" else spec.burn_in + SERIES_PREFIX)
    for name, column in _rows(spec, trace).items():
        data[name] = np.append(data.get(name, column[:0]), column[kept])


def keep_weights(data: dict[str, Array], log_weights: Array) -> None:
    table = WeightTable.of(log_weights)
    set_table(data, "weight", table.K, table.log)


def keep_sums(spec: RunSpec, data: dict[str, Array], run: ck.Run, first: int) -> None:
    """Add a run's sweeps to the sums; ``first`` measured sweeps came before them."""
    log_weights = run.log_weights if spec.weighted else None
    if log_weights is None:
        for name, sums in zip(TABLES["size"], run.histogram_sums, strict=True):
            data[name] = data[name] + sums if len(data[name]) else sums
    else:
        before, last = (int(data[name].sum()) for name in TABLES["trip"])
        series, peaks = _kernel.as_measured(run), flat_range(log_weights)
        order = order_as_wrapping(run.model, series["gamma"], series["wrapping"])
        passages, last = count_passages(series["clusters"], order, run.model.d, peaks, last)
        set_table(data, "trip", [before + passages], [last])
    finished = first + len(run.rho) == spec.sweeps
    if spec.keep == "histograms":
        data |= _bins.merged([data, _bins.of_rows(_rows(spec, run), spec, first)])
        if finished:
            data |= {name: _bins.rounded(name, data[name]) for name in extra_sums(spec.recorded)}
    elif spec.keep == JOINT:
        _joint.add(data, spec, log_weights, _rows(spec, run), first)
        if finished:
            _joint.finish(data, log_weights)
