"""What all plots share: their look, safe labels, and becoming a small PNG."""

import io
import math
import threading
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from PIL import Image

from hazardline.models.arrays import Ints

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PURPLE, GREY, INK = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8a9199", "#1f2933"
WIDTH = 8.0
MOST_POINTS = 1_500
LONGEST_LABEL = 36

_STYLE: dict[Any, Any] = {
    # Matplotlib ships this font, which has Persian and Arabic, and joins and orders their letters itself.
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8ebee",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "figure.dpi": 160,
}
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def drawing() -> Iterator[None]:
    """Matplotlib's settings are global, and the user's own must neither change ours nor be changed."""
    with _ONE_AT_A_TIME, mpl.rc_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # A script that the font lacks is drawn as boxes. The page's tables still have the names.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def label(text: str, longest: int = LONGEST_LABEL) -> str:
    """A user's text on one short line, isolated so that right-to-left words leave their neighbours alone."""
    text = "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    is_right_to_left = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return f"\u200e{text}\u200e" if is_right_to_left else text


def panels(count: int, columns: int = 2, height: float = 2.6) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH, 0.4 + height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def shared_legend(figure: Figure) -> None:
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside upper left", ncols=4)


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """One name to a row, the first at the top."""
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def plain_log_ticks(axis: Axis) -> None:
    """Call once the data is drawn. The usual labels of a log axis are mathematical text, which is off."""
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))


def some_of(count: int) -> Ints:
    """The points to draw, where all would be a blot."""
    return np.random.default_rng(0).permutation(count)[:MOST_POINTS]


def png(figure: Figure) -> bytes:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
    file = io.BytesIO()
    # A palette makes the file a third of the size.
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    return file.getvalue()
