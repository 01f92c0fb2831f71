"""The book's one style, for figures and tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from IPython.display import display
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from cpotts.analysis.statistics import Estimate
from cpotts.pictures.style import COLOURS as COLOURS
from cpotts.pictures.style import size_axis as size_axis
from cpotts_study.site.prose import as_text

MARKERS = "osD^vPX*"
START_COLOUR = {"ordered": COLOURS[0], "disordered": COLOURS[1], "crystal": COLOURS[2]}
_SYMBOLS = {"z_c": "$z_c$", "ρ_c": r"$\rho_c$", "d_perc": r"$d_{\rm perc}$", "2^κ": r"$2^\kappa$"}


def use_style() -> None:
    """Draw on opaque white, so that figures stay legible in the site's dark theme."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "axes.formatter.useoffset": False,
            "figure.constrained_layout.use": True,
            "figure.dpi": 110,
            "figure.facecolor": "white",
            "figure.figsize": (7.2, 3.4),
            "font.size": 10,
            "legend.fontsize": 8.5,
            "legend.frameon": False,
            "lines.linewidth": 1.2,
            "lines.markersize": 4,
        }
    )


def plot_estimates(
    ax: Axes, x: ArrayLike, estimates: Iterable[Estimate], style: int = 0, **options: Any
) -> None:
    """Draw points with error bars, in the colour and marker numbered ``style``."""
    values, errors = np.reshape(list(estimates), (-1, 2)).T
    defaults = {"color": COLOURS[style], "marker": MARKERS[style], "linestyle": "none"}
    ax.errorbar(x, values, errors, **defaults | options)


def plot_band(
    ax: Axes, x: ArrayLike, estimates: Iterable[Estimate], style: int, label: str
) -> None:
    """Draw a line with a band of one standard error."""
    values, errors = np.transpose(list(estimates))
    ax.plot(x, values, color=COLOURS[style], label=label)
    ax.fill_between(x, values - errors, values + errors, color=COLOURS[style], alpha=0.3, lw=0)


def markdown_table(rows: Iterable[Mapping[str, object]]) -> str:
    body = list(rows)
    lines = [list(body[0]), ["---"] * len(body[0]), *(map(as_text, row.values()) for row in body)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def show_table(rows: Iterable[Mapping[str, object]]) -> None:
    """Show rows as Markdown, which Jupyter, the site and the PDF all typeset."""
    text = markdown_table(rows)
    for plain, typeset in _SYMBOLS.items():
        text = text.replace(plain, typeset)
    display({"text/markdown": text}, raw=True)


def quote(**numbers: object) -> None:
    """Print values, and hand them to ``glue:text`` roles. The chapters use ``prose.quote``."""
    prefix = "application/papermill.record/"  # what myst_nb.glue writes, without importing Sphinx
    for name, value in numbers.items():
        scrap = {"scrapbook": {"name": name, "mime_prefix": prefix}}
        # The role evaluates its text, which would drop the zero of 0.10.
        display({prefix + "text/plain": repr(as_text(value))}, raw=True, metadata=scrap)
    print("\n".join(f"{name} = {as_text(value)}" for name, value in numbers.items()))
