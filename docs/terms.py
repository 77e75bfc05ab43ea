"""Draws terms.png, the picture in terms.md. Run by `make pictures`."""

from pathlib import Path

import cubicwave

diagram = cubicwave.trace_diagram(3, omega_max=2)
axes = diagram.plot()
diagram.rescaled(3, 5).branch(1, 1).plot("omega", "energy", ax=axes, color="#D55E00", lw=1)
tip = diagram.arms(3, 5)[0].iloc[-1]
for text, point, place in (
    ("trunk: led by cos τ sin x", (1.66, cubicwave.solve_at_frequency(1.66).energy), (1.585, 17)),
    ("branch (3,5): cos 3τ sin 5x\njoins in, on two arms", (1.741, 29), (1.765, 36)),
    ("tip: cos τ sin x\nhas vanished", (tip["omega"], tip["energy"]), (1.61, 58)),
    ("foot, with a gap\nin the trunk", (1.76, 9.5), (1.79, 17)),
    ("fold", (1.7545, 11.5), (1.715, 13)),
    ("secondary branch,\nborn at Ω = 5/3", (1.728, 68), (1.765, 60)),
):
    axes.annotate(text, point, place, arrowprops={"arrowstyle": "-", "lw": 0.6, "color": "0.4"})
axes.set(xscale="linear", yscale="linear", xlim=(1.575, 1.87), ylim=(0, 75), title="")
axes.set(xlabel="frequency Ω", ylabel="energy E")
axes.get_legend().remove()
axes.figure.set_size_inches(6, 2.9)
axes.figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
