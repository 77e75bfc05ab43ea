"""The pictures that the library draws for its users: backbones, several diagrams, and movies."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.animation import Animation
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image
from scipy.optimize import minimize
from support import DATA

from cubicwave import Model, Solution, load_diagram, solve_at_frequency, trace_diagram


@pytest.fixture(autouse=True)
def no_figure_is_left_open():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def small():
    return trace_diagram(3, omega_max=2)


def new_axes():
    return Figure(figsize=(3, 2), dpi=40).subplots()


def line_named(axes, label):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line


def vertices(line):
    return line.get_xydata()[np.isfinite(line.get_ydata())]


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def largest_by_search(u):
    """SciPy's optimiser, from the best points of a fine grid over the whole period and interval."""
    tau, x = np.meshgrid(np.linspace(0, 2 * np.pi, 161), np.linspace(0, np.pi, 81))
    best = np.argsort(-np.abs(u(tau, x)), axis=None)[:24:3]
    starts = zip(tau.flat[best], x.flat[best], strict=True)
    return max(-minimize(lambda p: -abs(u(*p)), start).fun for start in starts)


@pytest.mark.parametrize("time", ["odd", "cosine", "sine"])
@pytest.mark.parametrize("space", ["odd", "even", "all"])
def test_the_displacement_is_the_largest_value_in_every_class(time, space):
    a = np.random.default_rng(len(time + space)).standard_normal((4, 3))
    u = Solution(a, 1.5, model=Model(time=time, space=space))
    assert u.displacement == pytest.approx(largest_by_search(u), rel=1e-8)


def test_the_highest_of_hundreds_of_peaks_is_found():
    """Both modes peak at τ = 0, x = π/2, and the neighbouring peaks are lower by only 5e-5."""
    a = np.zeros((15, 16))
    a[0, 0], a[14, 15] = 0.01, -1
    assert Solution(a, 1.1).displacement == pytest.approx(1.01, rel=1e-8)
    assert Solution(0 * a, 1.1).displacement == 0


@pytest.mark.parametrize("time", ["odd", "cosine", "sine"])
def test_a_solution_that_repeats_itself_is_searched_far_enough(time):
    a = np.random.default_rng(3).standard_normal((3, 3))
    u = Solution(a, 1.5, model=Model(time=time, space="all"))
    for j, k in (3, 5), (4, 2), (7, 1):
        assert u.rescaled(j, k).displacement == pytest.approx(k * u.displacement, rel=1e-8)


def test_the_backbone_of_one_mode_is_duffings():
    axes = trace_diagram(1, omega_max=2).plot(new_axes(), vertical="displacement")
    omega, height = vertices(line_named(axes, "trunk")).T
    assert omega.max() == pytest.approx(2) and axes.get_ylim()[1] > height.max()
    assert omega**2 == pytest.approx(1 + 9 / 16 * height**2)


@pytest.mark.parametrize(
    ("folder", "scaling"),
    [("format-1/results/diagram/3x3", (3, 2)), ("format-3/results/models/cosine", None)],
)
def test_old_and_rescaled_diagrams_have_the_backbone_of_their_solutions(folder, scaling):
    diagram = load_diagram(DATA / folder)
    diagram = diagram.rescaled(*scaling) if scaling else diagram
    axes = diagram.plot(new_axes(), vertical="displacement")
    drawn = np.concatenate([vertices(line) for line in axes.lines])
    for row in diagram.points.index[5::20]:
        u = diagram.solution(row)
        assert np.abs(drawn - (u.omega, u.displacement)).max(axis=1).min() < 1e-7


@pytest.mark.parametrize("branch", [None, (3, 5)])
def test_with_the_amplitude_a_tip_is_marked_on_both_arms_and_the_trunk_is_named(small, branch):
    axes = small.plot(new_axes(), branch=branch, vertical="amplitude")
    ends = sorted(arm[["omega", "amplitude"]].iloc[-1].tolist() for arm in small.arms(3, 5))
    assert sorted(vertices(line_named(axes, "tip")).tolist()) == ends and len(ends) == 2
    assert {"trunk", "tip"} <= set(legend_of(axes))


def test_a_second_diagram_gets_a_colour_a_name_and_room(small):
    axes = small.plot(new_axes(), vertical="displacement")
    assert "3 × 3" in axes.get_title()
    trace_diagram(2, omega_max=2, focusing=True).plot(axes, vertical="displacement")
    small.plot(axes, vertical="displacement", label="again", color="k")
    colours = [to_hex(line.get_color()) for line in axes.lines if line.get_label() == "trunk"]
    assert len(set(colours)) == 3 and colours[2] == "#000000"
    assert [to_hex(line.get_color()) for line in axes.get_legend().get_lines()[:3]] == colours
    first, second, third, *kinds = legend_of(axes)
    assert "3 × 3" in first and "2 × 2" in second and third == "again"
    assert sorted(kinds) == ["branches", "tip", "trunk"] and not axes.get_title()
    assert axes.get_xlim()[0] < 0.5 and axes.get_xlim()[1] > 2
    for arguments in {"color": "blurple"}, {"label": 5}:
        with pytest.raises(ValueError, match="must be"):
            small.plot(new_axes(), **arguments)


def test_a_branch_that_breaks_the_symmetry_looks_different(small):
    diagram = trace_diagram((4, 2), omega_max=2, model=Model(time="cosine"))
    axes = diagram.plot(new_axes())
    broken, tip = line_named(axes, "broken symmetry"), diagram.arms(2, 3)[0].iloc[-1]
    assert broken.get_alpha() < 0.5 and axes.lines[0].get_alpha() is None
    assert tip["energy"] in broken.get_ydata() and tip["energy"] not in axes.lines[0].get_ydata()
    assert "broken symmetry" not in legend_of(small.plot(new_axes()))


def frames_of(movie, axes):
    """The string's (x, u) and the title in each frame, as a writer is given them."""
    seen = []

    def look(*_):
        seen.append((*axes.lines[-1].get_xydata().T.copy(), axes.get_title()))

    movie.save("movie.gif", progress_callback=look)
    return seen


def test_a_movie_shows_the_solution_and_plays_in_a_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(pyplot.rcParams, "animation.ffmpeg_path", str(tmp_path / "absent"))
    u, axes = solve_at_frequency(2, 3), new_axes()
    movie = u.animate(axes, frames=3)
    for number, (x, shape, _) in enumerate(frames_of(movie, axes)):
        assert shape == pytest.approx(u(2 * np.pi * number / 3, x))
    assert isinstance(movie, Animation) and Image.open("movie.gif").n_frames == 3
    with pytest.raises(ValueError, match=r"needs ffmpeg.*\.gif"):
        movie.save("movie.mp4")
    data = re.search('base64,(.*)"', u.animate(frames=2)._repr_html_())[1]
    assert Image.open(io.BytesIO(base64.b64decode(data))).n_frames == 2
    assert not pyplot.get_fignums()


def test_a_movie_of_a_run_fills_in_the_motion_between_its_frames(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    u, kick, axes = solve_at_frequency(1.5, 4), lambda x: 0.2 * np.sin(2 * x), new_axes()
    run, fine = u.evolve(3, kick), u.evolve(3, kick, frames=3)
    frames = frames_of(run.animate(axes, periods=1, frames=3), axes)
    for (x, shape, _), expected in zip(frames, fine.field[6:], strict=True):
        assert np.interp(fine.x, x, shape) == pytest.approx(expected, abs=1e-4)
    assert "t = 2.333" in frames[1][2]
    for arguments in {"start": 4}, {"periods": 0}, {"frames": 0.5}, {"periods": 1e5}:
        with pytest.raises(ValueError, match=r"must be|too long"):
            run.animate(**arguments)


def test_the_plot_of_a_run_shows_its_field_and_returns_the_distance():
    run = solve_at_frequency(1.5, 4).evolve(1, 0.1, frames=8)
    axes = run.plot()
    assert axes.lines[0].get_ydata() == pytest.approx(run.distance)
    assert (axes.figure.axes[0].images[0].get_array() == run.field.T).all()
    assert len(run.plot(new_axes()).figure.axes) == 1
