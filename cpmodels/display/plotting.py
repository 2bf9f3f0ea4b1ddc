"""What the pictures of every family share: axes, safe text, colours, Gantt bars and saving.

Importing this module does not load Matplotlib. Pass all text from users through `label`.
"""

from __future__ import annotations

import io
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.result import Number
from cpmodels.files.output import write_atomically
from cpmodels.files.source import as_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = (
    "#7fb2e0", "#f5b26b", "#8fcf9a", "#c3a6e0", "#f2d675", "#7fd0cc",
    "#efa3c0", "#c7ab8e", "#b9cf74", "#9fa8e6", "#f0a08c", "#b3bcc4",
)  # fmt: skip
"""Fills that are light enough for dark text."""
INK, ACCENT, ALARM, MUTED = "#22303c", "#2468a8", "#c8372d", "#e4e8ec"

_IMAGE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "eps", "tif", "tiff")
_CJK_FILES = re.compile("cjk|ipa|gothic|goth|hiragino|ヒラギノ|meiryo|sourcehan|wqy|unicode|fallback", re.I)
_MOST_ROW_LABELS = 60
_MOST_BAR_TEXTS = 400
_BAR_FONT = 7.5


class Bar(NamedTuple):
    """A bar of a Gantt chart in the row with index `row`. A `hollow` one is waiting, a setup or a buffer.

    A `thin` one is a group, or time for which resources are held.
    """

    row: int
    start: Number
    end: Number
    text: str = ""
    colour: str = COLOURS[0]
    hollow: bool = False
    thin: bool = False


def colour(index: int) -> str:
    """The colour of series number `index`."""
    return COLOURS[index % len(COLOURS)]


def require_matplotlib() -> None:
    """Refuse, with the remedy, where Matplotlib is not installed."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib: install cpmodels with the extra 'plot'") from None


def new_axes(ax: Axes | None = None, *, size: tuple[float, float] = (9, 4.5), title: str = "") -> Axes:
    """`ax`, or the axes of a new figure of `size` inches. It needs no screen. `title` is made safe here."""
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes, not {quote(ax)}")
    families = _families()
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_fontfamily(families)
    ax.tick_params(labelfontfamily=families)
    ax.set_axisbelow(True)
    if title:
        ax.set_title(label(title, 90))
    return ax


def rows_size(rows: int) -> tuple[float, float]:
    """The size of a figure with that many Gantt rows."""
    return 10, min(1.6 + 0.3 * max(rows, 2), 11)


def printable(text: object) -> str:
    """`text` with its control characters spelt out, as in a Python literal."""
    return "".join(c if c.isprintable() or c in "\u3000\xa0" else repr(c)[1:-1] for c in str(text))


def label(text: object, width: int = 40) -> str:
    """A user's text, cut to `width` characters, in the form that Matplotlib draws as it is.

    Text that the present fonts lack adds an installed CJK font to Matplotlib's fallbacks.
    """
    shown = printable(text)
    shown = shown if len(shown) <= width else shown[: width - 1] + "…"
    if not shown.isascii():
        shown = _drawable(shown)
    # A legend drops a label that begins with an underscore, unless a zero-width space comes first.
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def _drawable(text: str) -> str:
    import matplotlib

    def lacking() -> set[str]:
        glyphs = [_glyphs(family) for family in matplotlib.rcParams["font.family"]]
        return {letter for letter in text if not any(ord(letter) in font for font in glyphs)}

    if lacking():
        matplotlib.rcParams["font.family"] = _families()
    missing = lacking()
    if missing:
        _warn_of_fonts()
    return "".join(f"U+{ord(letter):04X}" if letter in missing else letter for letter in text)


@cache
def _warn_of_fonts() -> None:
    advice = "install one that has them, such as Noto Sans CJK, or add it to Matplotlib's font.family"
    warnings.warn(f"no font has some letters of your names, so their codes are drawn; {advice}", stacklevel=1)


@cache
def _glyphs(family: str) -> frozenset[int]:
    from matplotlib import font_manager

    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())


def _families() -> list[str]:
    import matplotlib

    return list(dict.fromkeys([*matplotlib.rcParams["font.family"], *_cjk_family()]))


@cache
def _cjk_family() -> tuple[str, ...]:
    """An installed font with kana and kanji. Matplotlib's own list misses fonts newer than its cache."""
    from matplotlib import font_manager

    for path in sorted(filter(_CJK_FILES.search, font_manager.findSystemFonts())):
        try:
            font = font_manager.get_font(path)
            upright = font.style_name in ("Regular", "Book", "W3")
            if upright and all(font.get_char_index(ord(letter)) for letter in "あ延"):
                font_manager.fontManager.addfont(path)
                return (font.family_name,)
        except (OSError, RuntimeError):
            continue
    return ()


def gantt(ax: Axes, rows: Sequence[object], bars: Iterable[Bar | tuple[Any, ...]]) -> Axes:
    """Draw `bars` in `rows`, the first on top. Names are made safe here, and left out where they do not fit.

    A bar without length is a diamond.
    """
    from matplotlib.collections import PolyCollection

    listed = [Bar(*bar) for bar in bars]
    for hollow in (True, False):
        chosen = [bar for bar in listed if bar.hollow == hollow and bar.end > bar.start]
        fills = [bar.colour for bar in chosen]
        shapes = PolyCollection(
            [_corners(bar) for bar in chosen],
            facecolors="white" if hollow else fills,
            edgecolors=fills if hollow or len(rows) > 2 * _MOST_ROW_LABELS else INK,
            linewidths=0.5,
            hatch="/////" if hollow else None,
            zorder=2,
        )
        ax.add_collection(shapes)
    if moments := [bar for bar in listed if bar.end <= bar.start and not bar.hollow]:
        times, heights = [float(bar.start) for bar in moments], [bar.row for bar in moments]
        ax.scatter(times, heights, marker="D", s=22, color=INK, zorder=3, clip_on=False)
    first = min([0.0, *(float(bar.start) for bar in listed)])
    last = max((float(bar.end) for bar in listed), default=0)
    span = last - first or 1
    ax.set_xlim(first, first + 1.01 * span)
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    named = range(0, len(rows), max(1, -(-len(rows) // _MOST_ROW_LABELS)))
    ax.set_yticks(named, [label(rows[row], 32) for row in named], fontsize=9 if len(named) < 40 else 8)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color=MUTED)
    ax.set_xlabel("time")
    _write_on_bars(ax, listed, span, len(rows))
    return ax


def _corners(bar: Bar) -> list[tuple[float, float]]:
    start, end, half = float(bar.start), float(bar.end), 0.22 if bar.hollow else 0.13 if bar.thin else 0.38
    return [(start, bar.row - half), (end, bar.row - half), (end, bar.row + half), (start, bar.row + half)]


def _write_on_bars(ax: Axes, bars: list[Bar], span: float, rows: int) -> None:
    points = 72 / ax.figure.dpi
    lines = min(2, int(ax.bbox.height * points / max(rows, 1) / (_BAR_FONT + 1)))
    letters_a_period = ax.bbox.width * points / span / (0.58 * _BAR_FONT)
    texts = ((bar, _fitted(bar.text, float(bar.end - bar.start) * letters_a_period, lines)) for bar in bars)
    style: dict[str, Any] = {"ha": "center", "va": "center", "c": INK, "linespacing": 0.9, "clip_on": True}
    for bar, text in islice(((bar, text) for bar, text in texts if text), _MOST_BAR_TEXTS):
        size = _BAR_FONT - ("\n" in text)
        ax.text(float(bar.start + bar.end) / 2, bar.row, text, size=size, **style)


def _fitted(text: str, room: float, lines: int) -> str:
    """`text` on at most that many lines of `room` letters, or nothing."""

    def width(parts: list[str]) -> float:
        return max(sum(1 if letter.isascii() else 1.75 for letter in part) for part in parts)

    if lines >= 1 and width([text]) <= room:
        return label(text)
    halves = [[text[:k], text[k + 1 :]] for k, letter in enumerate(text[:40]) if letter == " "]
    if lines >= 2 and halves and width(best := min(halves, key=width)) <= 1.15 * room:
        return "\n".join(map(label, best))
    return ""


def time_axis(ax: Axes, start: datetime | None = None, unit: timedelta = timedelta(days=1)) -> None:
    """Mark whole periods, or the dates that they stand for. The axis keeps counting in periods."""
    if start is not None and ax.get_xlim()[1] < (datetime.max - start) / unit / 2:
        from cpmodels.display.date_ticks import mark_dates

        mark_dates(ax, start, unit)
    else:
        from matplotlib.ticker import MaxNLocator

        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.set_xlabel("time")


def legend(ax: Axes, colours: dict[str, str]) -> None:
    """A key from names to fills, beside the axes. Names are made safe here."""
    from matplotlib.patches import Patch

    if colours:
        patches = [Patch(facecolor=fill, label=label(name, 28)) for name, fill in colours.items()]
        ax.legend(handles=patches, loc="upper left", bbox_to_anchor=(1.005, 1), frameon=False, fontsize=8)


def image_format(path: str | os.PathLike[str]) -> str:
    """The kind of image that `path` asks for. Call it before long work, to refuse early."""
    require_matplotlib()
    suffix = as_path(path).suffix.lower().removeprefix(".")
    if suffix not in _IMAGE_FORMATS:
        raise InputError(f"{path}: {unknown('kind of picture', suffix, _IMAGE_FORMATS)}")
    return suffix


def render(ax: Axes, kind: str = "png", *, dpi: int = 120, close: bool = True) -> bytes:
    """The figure of `ax` as the bytes of an image file. Unless told otherwise, pyplot then forgets it."""
    import matplotlib.pyplot as plt

    figure, buffer = ax.figure.figure, io.BytesIO()
    try:
        figure.savefig(buffer, format=kind, dpi=dpi)
    finally:
        if close:
            plt.close(figure)
    return buffer.getvalue()


def save(ax: Axes, path: str | os.PathLike[str], *, dpi: int = 120, close: bool = True) -> None:
    """Write the figure of `ax` in the format of the suffix, replacing the file in one step."""
    write_atomically(path, render(ax, image_format(path), dpi=dpi, close=close))
