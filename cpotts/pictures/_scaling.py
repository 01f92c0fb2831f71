"""Draw curves that cross at a critical point, and their data collapse."""

import functools
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cpotts.analysis._crossings import INVARIANTS
from cpotts.analysis._scaling import Scaling
from cpotts.pictures._figure import checked_axes, draw_band, new_figure
from cpotts.pictures.style import size_colours


def plot_scaling(found: Scaling, ax: Any) -> Figure:
    """Draw the curves against z, then against (z - z_c) L^(1/ν), and then M² scaled likewise."""
    z_c, inverse_nu, power = (x.value for x in (found.z_c, found.inverse_nu, found.gamma_over_nu))
    panels = 1 if np.isnan(inverse_nu) else 3 if "m2" in found.boxes and np.isfinite(power) else 2
    own = (
        new_figure(3.5 * panels + 0.5, 3.3, managed=True).subplots(1, panels) if ax is None else ax
    )
    axes = checked_axes(own, panels)
    label, scaled = INVARIANTS[found.by][0], r"$(z - z_c)\, L^{1/\nu}$"
    for curve, colour in zip(found.curves, size_colours(len(found.curves)), strict=True):
        z = curve.grid[np.unique(np.linspace(0, len(curve.grid) - 1, 30).astype(int))]
        x, invariant = (z - z_c) * curve.L**inverse_nu, curve.along(curve.invariant, z)
        bands = [(z, invariant), (x, invariant)]
        if len(axes) > 2:
            m2 = curve.along(functools.partial(curve.quantity, "m2"), z)
            bands.append((x, m2 / curve.L**power))
        for panel, (along, band) in zip(axes, bands, strict=False):
            draw_band(panel, along, *band, color=colour, label=f"L = {curve.L:g}")
    labels = (
        ("activity $z$", label),
        (scaled, label),
        (scaled, r"$L^{-\gamma/\nu} \langle M^2 \rangle / V$"),
    )
    for panel, (across, up) in zip(axes, labels, strict=False):
        panel.set(xlabel=across, ylabel=up)
        panel.locator_params(axis="x", nbins=5)
    axes[0].axvline(z_c, color="0.5", lw=0.8, ls=":")
    axes[0].legend(fontsize="small", frameon=False)
    return axes[0].figure.figure
