"""Save pictures without harm to other files."""

import io
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from cpotts.formats.files import SIGNATURE, refuse_foreign, user_path, write_atomically

_SIGNATURE_FIELD = {".png": "Software", ".pdf": "Creator", ".svg": "Creator"}


def _background(figure: Figure) -> tuple[float, float, float, float]:
    """Return the figure's own colour, or for a transparent one what its text shows on."""
    if (face := to_rgba(figure.get_facecolor()))[3] == 1:
        return face
    ink = figure.axes[0].xaxis.label.get_color() if figure.axes else mpl.rcParams["text.color"]
    return to_rgba("black" if np.mean(to_rgba(ink)[:3]) > 0.5 else "white")


def save_picture(figure: Figure, path: str | Path) -> None:
    """Write a PNG, PDF or SVG file, unless that would replace one that cpotts did not make."""
    path = user_path(path)
    if (suffix := path.suffix.lower()) not in _SIGNATURE_FIELD:
        raise ValueError(f"a picture's name must end in .png, .pdf or .svg, unlike {path}")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent} for the picture")
    refuse_foreign(path)
    content = io.BytesIO()
    metadata = {_SIGNATURE_FIELD[suffix]: SIGNATURE}
    face = _background(figure)
    figure.savefig(content, format=suffix[1:], dpi=130, facecolor=face, metadata=metadata)
    write_atomically(path, lambda file: file.write(content.getvalue()))
