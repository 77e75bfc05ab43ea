"""A legend on a user's axes. It covers no curve, and fits the column of a journal."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from cubicwave.plots.labels import letters_in

COLUMN = 2.7  # inches; the axes in a journal's column are about this wide
LETTERS = 34  # so many fit into a line of such a legend
BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}  # under the label
STYLE: dict[str, Any] = {
    "fontsize": "small",
    "title_fontsize": "small",
    "labelspacing": 0.3,
    "columnspacing": 1,
    "handlelength": 1.6,
}


def add_legend(axes: Axes, handles: Sequence[Artist], title: str = "") -> Legend:
    """Inside the axes if there is room, and otherwise below them. One with a title is too large."""
    figure = axes.get_figure(root=True)
    assert figure is not None

    def placed(**place: Any) -> Legend:
        return axes.legend(handles=handles, title=title, **STYLE, **place)

    if not title:
        axes.autoscale_view()  # Matplotlib puts this off until it draws
        legend = placed(loc="best")
        legend.set_in_layout(False)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        if _is_clear(axes, legend):
            return legend
    for columns in (3, 2, 1):
        legend = placed(**BELOW, ncols=columns, frameon=False, borderpad=0)
        if legend.get_window_extent().width <= COLUMN * figure.dpi:
            break
    if axes.get_subplotspec() and not figure.get_constrained_layout():
        figure.tight_layout()  # or the legend would lie outside the figure
    return legend


def _is_clear(axes: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent()
    curves = (line for line in axes.lines if line.get_linestyle() != "None")
    paths = (line.get_transform().transform_path(line.get_path()) for line in curves)
    is_inside = axes.bbox.count_contains(box.corners()) == 4
    return is_inside and not any(path.intersects_bbox(box, filled=False) for path in paths)


def in_lines(name: str, letters: int = LETTERS) -> str:
    """Break a name at its spaces, which `labels.formula` keeps outside of its dollar signs."""
    lines: list[str] = []
    for word in name.split(" "):
        if lines and letters_in(lines[-1] + word) < letters:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)
