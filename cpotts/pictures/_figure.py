"""Figures that show themselves in a notebook, and the axes to draw on."""

import io
import sys
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=100)
    return content.getvalue()


class NotebookFigure(Figure):
    """A figure that shows once as a cell's result, whether or not pyplot has been set up."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        pyplot = sys.modules.get("matplotlib.pyplot")
        if pyplot and self.canvas.manager and "inline" in mpl.get_backend():
            # That backend shows every open figure at the end of a cell. So close this one, and
            # first show those that were made before it, to keep their order.
            for number in pyplot.get_fignums():
                earlier = number < self.canvas.manager.num and pyplot.figure(number)
                if isinstance(earlier, NotebookFigure):
                    earlier._ipython_display_()
            pyplot.close(self)
        display({"image/png": png(self), "text/plain": repr(self)}, raw=True)

    def __repr__(self) -> str:
        return super().__repr__().replace(type(self).__name__, "Figure")


def new_figure(width: float, height: float, managed: bool = False) -> Figure:
    """Return an empty figure. Pyplot shows a ``managed`` one, and keeps it until it is closed."""
    options: dict[str, Any] = {"figsize": (width, height), "layout": "constrained"}
    if not managed:
        return NotebookFigure(**options)
    import matplotlib.pyplot as plt

    return plt.figure(FigureClass=NotebookFigure, **options)


def checked_axes(ax: Any, most: int) -> list[Axes]:
    """Return the caller's axes, one or several, as a list."""
    axes = list(np.ravel(np.array(ax, object)))
    if not axes or not all(isinstance(each, Axes) for each in axes):
        raise TypeError(f"ax must be Matplotlib's Axes, or several, not {ax!r:.60}")
    if len(axes) > most:
        raise ValueError(f"ax has {len(axes)} axes, but there is something to draw on only {most}")
    return axes


def draw_band(ax: Axes, x: Any, values: Any, errors: Any, **style: Any) -> None:
    """Draw a curve with a band of one standard error, or a few points with their bars."""
    (line,) = ax.plot(x, values, **style | ({"marker": "o", "ms": 3} if len(x) < 12 else {}))
    if len(x) == 1:
        ax.errorbar(x, values, errors, color=line.get_color())
    ax.fill_between(x, values - errors, values + errors, color=line.get_color(), alpha=0.3, lw=0)


class Drawing:
    """A result of one panel, which draws itself and shows as a picture in a notebook."""

    def _draw(self, ax: Axes) -> None:
        raise NotImplementedError

    def plot(self, ax: Any = None) -> Figure:
        """Draw it on these axes, or in a new figure, and return the figure."""
        (axes,) = checked_axes(new_figure(6, 4, managed=True).subplots() if ax is None else ax, 1)
        self._draw(axes)
        return axes.figure.figure

    def _repr_png_(self) -> bytes:
        return png(self.plot(new_figure(6, 4).subplots()))
