"""Naming lines where they end, or in a small legend."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.transforms import Bbox, offset_copy
from scipy.optimize import isotonic_regression

from dynprobit.numerics.arrays import Array
from dynprobit.posterior.plotting import literal

_SIZE, _ROW, _GAP = 8.5, 10.0, 6.0  # points
_LONGEST = 24


def short(label: str) -> str:
    """Shorten `label` for a figure. Both ends stay, since either may tell it from another."""
    half = _LONGEST // 2
    return literal(label if len(label) <= _LONGEST else f"{label[:half]}…{label[1 - half :]}")


def ink(colour: str) -> tuple[float, ...]:
    """Return the hue of `colour`, dark enough to read as text."""
    rgb = np.array(to_rgb(colour))
    return tuple(rgb * min(1, 0.5 / max(rgb @ [0.3, 0.59, 0.11], 0.5)))


def small_legend(part: Any, handles: dict[str, Any], place: str) -> None:
    """Give a `part` of a figure a legend at this `place`, in as many columns as fit, of `handles`."""
    names = [
        f" {short(label)}" for label in handles
    ]  # Matplotlib hides a name that begins with an underscore
    across = int(np.clip(part.figure.get_figwidth() * 16 // (max(map(len, names)) + 7), 1, len(names)))
    spacing = {"handlelength": 3, "handletextpad": 0.1, "columnspacing": 0.8}
    part.legend(list(handles.values()), names, loc=place, ncols=across, fontsize=7.5, **spacing)


def spread(wanted: Array, gap: float, low: float, high: float) -> Array:
    """Return the heights nearest to `wanted` that keep their order and are `gap` apart.

    They lie between `low` and `high` if there is room.
    """
    steps = gap * np.argsort(np.argsort(wanted, kind="stable"))
    order = np.argsort(steps)
    bases = np.empty(len(wanted))
    bases[order] = isotonic_regression((wanted - steps)[order]).x
    return np.clip(bases, low, high - steps.max()) + steps


class LineLabels:
    """Each label of a panel has a row of its own, and slides along it until no line crosses it.

    One that would slide far goes beside its line's end instead, if there is room.
    """

    def __init__(self) -> None:
        self._texts: dict[Any, list[Any]] = {}  # by axis

    def add(self, line: Any, label: str, **font: Any) -> None:
        """Put `label` in the margin by the right end of `line`. `font` holds keywords for the text."""
        points = line.get_xydata()
        points = points[np.isfinite(points).all(axis=1) & (points[:, 1] > 0)]
        if len(points):
            margin = offset_copy(line.axes.transAxes, line.figure, x=2 * _GAP, units="points")
            text = line.axes.annotate(
                short(label), points[points[:, 0].argmax()], (1, 0.5), textcoords=margin,
                color=ink(line.get_color()), size=_SIZE, va="center", annotation_clip=False, **font,
            )  # fmt: skip
            self._texts.setdefault(line.axes, []).append(text)

    def place(self, figure: Any) -> None:
        """Fix the layout of `figure`, with a margin for the labels beside each panel. Call this last."""
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine("none")
        for axis, texts in self._texts.items():
            _place(axis, texts, figure.dpi / 72)


def _beside(end: Array, width: float, row: float) -> list[Bbox]:
    """Below, left of and above a point."""
    corners = [(-row / 2, -1.5 * row), (-width, -1.5 * row), (-width - row, -row / 2), (-row / 2, row / 2)]
    return [Bbox.from_bounds(end[0] + x, end[1] + y, width, row) for x, y in corners]


def _place(axis: Any, texts: list[Any], point: float) -> None:
    row, gap, frame = _ROW * point, _GAP * point, axis.bbox
    paths = [line.get_transform().transform_path(line.get_path()) for line in axis.lines]
    ends = axis.transData.transform([text.xy for text in texts])
    dots = np.concatenate([path.vertices for path in paths])

    def is_crossed(box: Bbox) -> bool:
        box = box.padded(gap / 2, gap / 4)
        return bool(box.count_contains(dots)) or any(path.intersects_bbox(box, False) for path in paths)

    boxes = []
    heights = spread(ends[:, 1], row, frame.y0 + row / 2, frame.y1 - row / 2)
    for text, (x, y), height in zip(texts, ends, heights, strict=True):
        left = x + gap + min(abs(height - y), gap)
        box = Bbox.from_bounds(left, height - row / 2, text.get_window_extent().width, row)
        while box.x0 < frame.x1 and is_crossed(box):
            box = box.translated(gap / 2, 0)
        boxes.append(box)
    for index, (text, end) in enumerate(zip(texts, ends, strict=True)):
        box = boxes[index]
        free = (
            spot
            for spot in _beside(end, box.width, row)
            if frame.count_contains(spot.corners()) == 4
            and not (spot.count_overlaps(boxes) or is_crossed(spot))
        )
        if box.x0 - end[0] > 4 * gap and (spot := next(free, None)) is not None:
            box = boxes[index] = spot
        elif np.hypot(*(end - (box.x0, box.y0 + row / 2))) > 1.5 * gap:
            leader = axis.transData.inverted().transform([end, (box.x0 - point, box.y0 + row / 2)])
            look = {"color": text.get_color(), "linewidth": 0.4, "alpha": 0.6, "zorder": 1}
            axis.plot(*leader.T, **look, clip_on=False, scalex=False, scaley=False)
        text.set_anncoords("axes fraction")
        text.set_position(axis.transAxes.inverted().transform((box.x0, box.y0 + row / 2)))
