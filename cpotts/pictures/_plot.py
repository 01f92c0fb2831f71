"""One function that draws whatever the library returns."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import cpotts_kernel as ck
from cpotts.analysis._live import AnyRun, as_result
from cpotts.analysis._scaling import Scaling
from cpotts.campaigns.archive import Archive
from cpotts.pictures import _configuration, _run, _scaling, _thermodynamics, campaign, transition
from cpotts.pictures._answer import Answer
from cpotts.pictures._figure import Drawing, checked_axes, new_figure


def plot(
    subject: Any,
    ax: Any = None,
    *,
    model: ck.Model | None = None,
    y: str | Sequence[str] | None = None,
) -> Figure:
    """Draw whatever the library returns, and return the figure.

    ================= ================================================================
    a run             the density and the largest cluster's share in each sweep
    a configuration   its particles, by type; ``model`` tells the box if it is your own
    an archive, runs  the same two means against z, for each box
    a transition      each box's estimate, and then the evidence for the order
    thermodynamics    each quantity, or those named in ``y``, and the "binodal"
    a law of N        ln P(N)
    a scaling         the crossing curves, and their data collapse
    ================= ================================================================

    Without ``ax`` the figure is a new one of pyplot, which a notebook or ``plt.show()`` shows.
    One ``ax`` gets the first panel, and several get as many.
    """
    if model is not None and not isinstance(subject, ck.Configuration):
        raise ValueError("model is only for a configuration; anything else knows its own")
    if isinstance(subject, pd.DataFrame):
        return _thermodynamics.plot_table(subject, ax, y)
    if y is not None:
        raise ValueError("y is only for a table of thermodynamics")
    if isinstance(subject, Drawing):
        return subject.plot(ax)
    if isinstance(subject, Scaling):
        return _scaling.plot_scaling(subject, ax)
    if isinstance(subject, ck.Configuration):
        model = _configuration.model_of(subject, model)
        if ax is None:
            figure = new_figure(*_configuration.SIZES[model.d], managed=True)
            ax = figure.add_subplot(projection="3d" if model.d == 3 else None)
        axes = checked_axes(ax, 1)
        _configuration.draw(axes[0], subject, model)
    elif isinstance(subject, AnyRun):
        run = as_result(subject)
        run.series("rho")  # a run that keeps none is refused before a figure is opened
        own = new_figure(8, 4.6, managed=True).subplots(2) if ax is None else ax
        _run.draw(axes := checked_axes(own, 2), run)
    elif isinstance(subject, Answer):
        return transition.plot_transition(subject, ax, managed=True)
    elif isinstance(subject, Archive | list | tuple | Iterator):
        return campaign.plot_campaign(Archive(tuple(subject)), ax, managed=True)
    else:
        raise TypeError(
            "subject must be a run, a configuration, an archive or a result of theirs, "
            f"not {type(subject).__name__}"
        )
    return axes[0].figure.figure  # a subfigure's too
