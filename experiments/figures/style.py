"""One look for every figure, and files that are the same bytes on each run."""

from contextlib import AbstractContextManager
from io import BytesIO

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

# Okabe and Ito's colours, which stay apart under colour blindness; markers repeat the distinction.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLOURS = (VERMILION, GREEN, PURPLE, ORANGE, SKY, "black")
MARKERS = "os^Dv"
OURS = BLUE
WIDTH = 7.2  # inches: two columns of a journal
# For column names in scripts that Matplotlib's own font lacks.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")


def house_style() -> AbstractContextManager[None]:
    """Matplotlib's defaults come first, so that a user's matplotlibrc changes no result."""
    installed = fontManager.get_font_names()
    settings = {
        "font.family": ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)],
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "date.converter": "concise",
        "text.parse_math": False,  # a column named "$ per $" is text
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    }
    return matplotlib.style.context(["default", settings])


def panels(count: int, columns: int, height: float, *, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of `columns`, each row `height` inches high."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, 0.3 + rows * height), layout="constrained")
    axes: list[Axes] = []
    for index in range(count):
        first = axes[0] if axes and shared else None
        axes.append(figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first))
    return figure, axes


def legend_below(figure: Figure, columns: int = 5) -> None:
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def figure_files(figure: Figure) -> dict[str, bytes]:
    files = {}
    for kind, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
        content = BytesIO()
        figure.savefig(content, format=kind, dpi=200 if kind == "png" else 300, metadata=metadata)
        files[f"figure.{kind}"] = content.getvalue()
    return files
