"""Several diagrams on one pair of axes: a colour for each, one legend, and a view of them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import is_color_like, same_color
from matplotlib.lines import Line2D

from cubicwave.arguments import instance, refusal
from cubicwave.arrays import Floats
from cubicwave.plots.legends import add_legend, in_lines
from cubicwave.plots.style import BLUE, GREEN, ORANGE, PURPLE, SKY, colours

COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "black", SKY)  # red is kept for what is unstable
ROOM = 0.015  # of the width and the height of the view
NEUTRAL = "0.35"  # of a legend's entry that speaks for every diagram


class Look(NamedTuple):
    """What a user chose for one diagram. None leaves the choice to `layer`."""

    color: Any
    label: str | None

    @classmethod
    def checked(cls, color: Any, label: Any) -> "Look":
        if not (color is None or is_color_like(color)):
            raise refusal("color", "a colour that Matplotlib knows", color)
        return cls(color, None if label is None else instance("label", label, str))


class Key(Line2D):
    """An empty line that stands for one diagram, so that the axes remember what they hold."""

    def __init__(self, name: str, colour: Any) -> None:
        super().__init__([], [], color=colour, linewidth=3)
        self.name = name


@contextmanager
def layer(axes: Axes, title: str, look: Look, note: str = "") -> Iterator[Any]:
    """Yield the colour in which to draw one more diagram, and then name it and widen the view.

    A single diagram is named by the title of the axes, and several by their legend.
    """
    earlier = [line for line in axes.lines if isinstance(line, Key)]
    colour = _next_colour(earlier) if look.color is None else look.color
    name = look.label or _name_of(title)
    is_taken = name in [key.name for key in earlier]
    key = Key(f"{name} ({len(earlier) + 1})" if is_taken else name, colour)
    view = axes.get_xlim(), axes.get_ylim()
    if earlier:  # the new diagram first finds a view of its own
        axes.ignore_existing_data_limits = True
        axes.set_autoscale_on(True)
    yield colour
    axes.add_line(key)
    if earlier:
        axes.set_xlim(*_joined(axes.xaxis, *view[0], *axes.get_xlim()))
        axes.set_ylim(*_joined(axes.yaxis, *view[1], *axes.get_ylim()))
        if _name_of(axes.get_title()) == earlier[0].name:
            axes.set_title("")
    elif not look.label:
        axes.set_title(title, wrap=True)
    _legend(axes, [*earlier, key] if earlier or look.label else [], note)


def _next_colour(earlier: list[Key]) -> str:
    used = [key.get_color() for key in earlier]
    return next(new for new in colours(*COLOURS) if not any(same_color(new, old) for old in used))


def _name_of(title: str) -> str:
    return in_lines(title.replace("\n", ", "))


def _joined(axis: Axis, *limits: float) -> Floats:
    """The range that holds all these limits, with a little room for a marker at its end."""
    scale = axis.get_transform()
    low, high = scale.transform(np.array([min(limits), max(limits)]))
    room = ROOM * (high - low)
    return scale.inverted().transform(np.array([low - room, high + room]))


def _legend(axes: Axes, keys: list[Key], note: str) -> None:
    """The names of the diagrams, and then each kind of line once."""
    for key in keys:
        key.set_label(key.name)
    handles, labels = axes.get_legend_handles_labels()
    kinds = {label: line for line, label in zip(handles, labels, strict=True) if line not in keys}
    shown = [*keys, *kinds.values()]
    if not shown:
        return
    old = axes.get_legend()
    note = note or (old.get_title().get_text() if old else "")
    legend = add_legend(axes, shown, note)
    if len(keys) > 1:
        for entry in legend.get_lines()[len(keys) :]:
            if any(same_color(entry.get_color(), key.get_color()) for key in keys):
                entry.set_color(NEUTRAL)
