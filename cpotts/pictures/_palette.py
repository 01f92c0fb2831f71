"""The colours behind ``style``, and the two panels of a run or a campaign."""

import numpy as np

from cpotts_kernel import Array

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999"]
BLUE, ORANGE = COLOURS[0], COLOURS[3]
PANELS = ("rho", "gamma")


def shades(rank: Array) -> Array:
    """Return a colour for each of the first seven ranks, and greys for the rest."""
    palette = np.array([*COLOURS[:7], "#555555", "#888888", "#BBBBBB"])
    return palette[np.where(rank < 7, rank, 7 + rank % 3)]
