"""A sketch on matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .placing import Placing
from .scene import COLOURS
from .sketch import Sketch


def draw_sketch(ax: Axes, sketch: Sketch, placed: Placing) -> None:
    """Draw the sketch with its title and legend."""
    x = placed(sketch.x)
    start: Any = placed(np.array([sketch.start]))[0]  # matplotlib's types leave dates out
    ax.plot(x, sketch.line, color=COLOURS["trend"], linewidth=1.8, zorder=3, label=sketch.line_label)
    if sketch.others is not None:
        lines = ax.plot(x, sketch.others.T, color=COLOURS["data"], linewidth=0.7, alpha=sketch.others_opacity)
        lines[0].set_label(sketch.others_label)
    if sketch.band is not None:
        lower, upper = np.clip(sketch.band, *sketch.y_range)  # a limit may be infinite
        ax.fill_between(
            x, lower, upper, color=COLOURS["trend"], alpha=0.25, linewidth=0, label=sketch.band_label
        )
    guide: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": ":"}
    ax.axhline(0, **guide)
    ax.axvline(start, **guide)
    ax.set_title(sketch.title, loc="left", fontsize="small", wrap=True, parse_math=False, usetex=False)
    ax.set_xlabel(sketch.x_label, parse_math=False, usetex=False)
    ax.legend(loc="best", fontsize="x-small", framealpha=0.8)
