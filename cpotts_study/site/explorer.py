"""Make the explorer's data script and still picture, and the front page's phases."""

import json
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import cpotts_kernel as ck
from cpotts.analysis.exact import pair_weight
from cpotts.pictures.drawing import draw_configuration, type_colours
from cpotts_study.book_data import DATA, ROOT, _need_checkout
from cpotts_study.site.figures import use_style

DATA_SCRIPT = ROOT / "book" / "extra" / "explorer-data.js"
SIDE = 32
#: The least value, the greatest and the step. The top of z clears every line up to the top of T.
#: The factor is on the first type's z. One step from 1 gives 1000 joined particles odds of e^10.
SLIDERS = {"q": (2, 10, 1), "T": (0, 2, 0.05), "z": (0.1, 8, 0.01), "factor": (0, 1.2, 0.01)}
#: A ramp takes z to its ``top`` in so many ``sweeps``, and back in as many.
PRESETS: dict[str, dict[str, Any]] = {
    # At z_c itself, one type fills most of so small a box.
    "critical": {"q": 2, "T": 0, "z": 1.65, "start": "disordered", "colour": "type"},
    "hysteresis": {"q": 10, "T": 0.5, "z": 2, "start": "disordered", "colour": "type"}
    | {"ramp": {"top": 4, "sweeps": 100}},
    "nucleation": {"q": 10, "T": 1, "z": 4.6, "start": "disordered", "colour": "cluster"},
}


def _line(rows: pd.DataFrame, tricritical: pd.DataFrame) -> dict[str, Any]:
    """Return one q's measured points, and the curve through them at each stop of the slider."""
    _, top, step = SLIDERS["T"]
    known = pd.concat([rows, tricritical.rename(columns={"z": "z_c"})]).sort_values("T")

    def between(T: float) -> list[float]:
        # As in the book's diagram, z (1 - s) is taken to be linear in s between measured points.
        s = np.array([pair_weight(each) for each in known["T"]])
        scaled = np.interp(pair_weight(T), s, known["z_c"] * (1 - s))
        return [T, round(float(scaled / (1 - pair_weight(T))), 3)]

    def points(table: pd.DataFrame, z: str) -> list[list[float]]:
        return table.loc[table["T"] <= top, ["T", z]].round(3).to_numpy().tolist()

    turning = points(tricritical, "z")
    stops = [round(k * step, 2) for k in range(round(top / step) + 1)]
    curve = sorted([*map(between, stops), *turning])
    orders = set(rows.loc[rows["T"] <= top, "order"])
    if turning:
        cut = curve.index(turning[0])
        continuous, first = curve[: cut + 1], curve[cut:]
    elif orders in ({1}, {2}):
        continuous, first = ([], curve) if orders == {1} else (curve, [])
    else:
        raise ValueError("a line that changes its order needs a row in tricritical.csv")
    return {"measured": points(rows, "z_c"), "continuous": continuous, "first": first}


def data_script() -> str:
    """Return the text of ``DATA_SCRIPT``: a script, since a page on file:// cannot fetch data."""
    _need_checkout()
    table, turning = (pd.read_csv(DATA / f"{n}.csv") for n in ("phase_diagram", "tricritical"))
    shown = table[(table["d"] == 2) & table["q"].between(*SLIDERS["q"][:2])]
    lines = {str(q): _line(rows, turning[turning["q"] == q]) for q, rows in shown.groupby("q")}
    data = {"L": SIDE, "sliders": SLIDERS, "presets": PRESETS, "lines": lines}
    note = "// Made by make sync from phase_diagram.csv and tricritical.csv. Points are [T, z]."
    return f"{note}\nconst EXPLORER = {json.dumps(data)};\n"


def _draw_preset(ax: Axes, name: str, sweeps: int, title: str) -> None:
    preset = PRESETS[name]
    q, z, T = preset["q"], preset["z"], preset["T"]
    final = ck.simulate(ck.Model(q, z, T, SIDE), sweeps, start=preset["start"], seed=1).final
    assert final.types is not None
    draw_configuration(ax, final.positions, SIDE, type_colours(final.types), title)
    ax.set_xlabel(f"$q = {q}$, $T = {T}$, $z = {z}$\nafter {sweeps} sweeps")


def _draw_loop(ax: Axes) -> None:
    preset = PRESETS["hysteresis"]
    q, T, start = preset["q"], preset["T"], preset["start"]
    up = np.linspace(preset["z"], preset["ramp"]["top"], preset["ramp"]["sweeps"] + 1)
    seeds = iter(range(2 * len(up)))
    for activities, label, style in ((up, "$z$ rises", "-"), (up[::-1], "$z$ falls", "--")):
        densities = []
        for z in activities:
            run = ck.simulate(ck.Model(q, z, T, SIDE), 1, start=start, seed=next(seeds))
            start = run.final
            densities.append(run.rho[0])
        ax.plot(activities, densities, style, label=label)
    ax.set(title="hysteresis", xlabel=f"$z$\n$q = {q}$, $T = {T}$", ylabel=r"$\rho$", box_aspect=1)
    ax.legend(handlelength=1.5)


def _write_still() -> None:
    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(7.2, 3.15))
    _draw_preset(left, "critical", 100, "critical patches")
    _draw_loop(middle)
    _draw_preset(right, "nucleation", 50, "nucleation")
    _save(figure, "explorer.png")


def _write_phases() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(7.2, 2.65))
    for ax, z, name in zip(
        axes, (1.2, 1.89, 2.1), ("disordered", "near the transition", "ordered"), strict=True
    ):
        final = ck.simulate(ck.Model(3, z, L=48), 500, start="disordered", seed=1).final
        assert final.types is not None
        draw_configuration(ax, final.positions, 48, type_colours(final.types), f"$z = {z}$: {name}")
    _save(figure, "phases.png")


def _save(figure: Figure, name: str) -> None:
    figure.savefig(ROOT / "book" / "generated" / name, dpi=130, metadata={"Software": None})
    plt.close(figure)


def write() -> None:
    _need_checkout()
    DATA_SCRIPT.write_text(data_script(), encoding="utf-8")
    use_style()
    _write_still()
    _write_phases()
