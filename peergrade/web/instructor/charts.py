"""Geometry for the charts. Shapes are SVG, placed by attributes; words and numbers stay HTML, so they wrap and zoom."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log1p
from typing import Any

from peergrade.reports.figures import Level, Node, Timeline

_TREE_WIDTH, _TREE_STEP, _LARGEST_NODE = 640, 64, 8
_LINE_WIDTH, _LINE_HEIGHT = 600, 200


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    size: str
    start: str
    """Where a column begins, from the top."""


def bars(labels: Sequence[str], values: Sequence[float], top: float | None = None) -> list[Bar]:
    """Return a bar for each value, on a scale from zero up to `top`, or to the largest value."""
    top = top or max(values, default=0) or 1
    # One in 100,000 must still be seen.
    shares = [value and max(value / top, 0.01) for value in values]
    rows = zip(labels, values, shares, strict=True)
    return [Bar(label, value, percentage(share), percentage(1 - share)) for label, value, share in rows]


def percentage(share: float) -> str:
    """Write a share as a CSS percentage, because a template would use the reader's decimal comma."""
    return f"{100 * share:.2f}%"


def pyramid(levels: Sequence[Level]) -> list[dict[str, Any]]:
    """Return the shapes of the hierarchy's chart, a row for each level.

    Each level is several times the one above, so widths are logarithmic. The filled part is a plain share.
    """
    widest = log1p(max((level["seats"] for level in levels), default=1))
    rows = []
    for level in levels:
        width = log1p(level["seats"]) / widest
        filled = width * level["finished"] / level["seats"]
        shape = {"start": percentage((1 - width) / 2), "width": percentage(width), "filled": percentage(filled)}
        rows.append({**level, **shape})
    return rows


def tree(rows: Sequence[Sequence[Node]]) -> dict[str, Any] | None:
    def place(level: int, index: int) -> tuple[str, str]:
        return f"{(index + 0.5) * _TREE_WIDTH / len(rows[level]):.1f}", str(_TREE_STEP * level + 2 * _LARGEST_NODE)

    nodes, lines = [], []
    for level, row in enumerate(rows):
        for index, node in enumerate(row):
            x, y = place(level, index)
            radius = f"{min(_LARGEST_NODE, 0.38 * _TREE_WIDTH / len(row)):.1f}"
            nodes.append({"x": x, "y": y, "radius": radius, "finished": node["finished"], "staff": level == 0})
            if node["above"] is not None:
                lines.append(f"M{x} {y}L{' '.join(place(level - 1, node['above']))}")
    box = f"0 0 {_TREE_WIDTH} {_TREE_STEP * (len(rows) - 1) + 4 * _LARGEST_NODE}"
    return {"box": box, "nodes": nodes, "lines": "".join(lines)} if nodes else None


def lines(timeline: Timeline) -> dict[str, Any]:
    series = {"handed_in": timeline["handed_in"], "seated": timeline["seated"], "finished": timeline["finished"]}
    top = max(totals[-1] for totals in series.values())

    def points(totals: Sequence[int]) -> str:
        step = _LINE_WIDTH / (len(totals) - 1)
        return " ".join(f"{i * step:.1f},{_LINE_HEIGHT * (1 - total / top):.1f}" for i, total in enumerate(totals))

    return {"box": f"0 0 {_LINE_WIDTH} {_LINE_HEIGHT}", "top": top} | {name: points(s) for name, s in series.items()}


def dots(pairs: Sequence[Sequence[float]]) -> list[tuple[str, str]]:
    return [(percentage(x), percentage(1 - y)) for x, y in pairs]
