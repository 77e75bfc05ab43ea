"""Round numbers along a horizontal axis, however narrow or wide its range."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, NullFormatter

from cubicwave.plots.labels import in_mathtext, letters_in

LETTERS_PER_TICK = 4.5  # in the room that Matplotlib reckons for one label
WIDE = 7  # a logarithmic axis with a smaller ratio of its ends gets even steps
EVEN = [MaxNLocator(count, steps=[1, 2, 5, 10]) for count in (8, 5, 3, 1)]
LOGARITHMIC = [
    *(LogLocator(subs=digits, numticks=999) for digits in ((1, 2, 3, 5), (1, 2, 5), (1, 3))),
    *(LogLocator(numticks=count) for count in (9, 5, 3)),
]


class RoundNumbers(Locator):
    """The densest of several choices whose labels stay apart, and never fewer than two."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        is_wide = axis.get_scale() == "log" and high > WIDE * low
        chosen = np.empty(0)
        for locator in LOGARITHMIC if is_wide else EVEN:
            ticks = np.asarray(locator.tick_values(low, high))
            rounding = 1e-9 * (low if is_wide else high - low)
            ticks = ticks[(low - rounding <= ticks) & (ticks <= high + rounding)]
            if len(ticks) > 1:
                chosen = np.where(np.abs(ticks) < rounding, 0, ticks)
                places = axis.get_transform().transform(np.array([low, *ticks, high]))
                room = LETTERS_PER_TICK * axis.get_tick_space() / np.ptp(places)
                needed = 1 + max(letters_in(_label(tick)) for tick in chosen)
                if room * np.diff(places[1:-1]).min() > needed:
                    break
        return chosen


def label_plainly(axes: Axes) -> None:
    """Call it after the scale is set, since that resets the ticks."""
    axes.xaxis.set_major_locator(RoundNumbers())
    axes.xaxis.set_major_formatter(_label)
    axes.xaxis.set_minor_formatter(NullFormatter())


def _label(value: float, _: float | None = None) -> str:
    is_small = 0 < abs(value) < 1e-3
    short = float(f"{value:.13g}")
    return in_mathtext(np.format_float_scientific(short, trim="-") if is_small else f"{short:.13g}")
