import pandas as pd
import pytest

import cubicwave
from cubicwave.continuation.problem import StepControl
from cubicwave.errors import SolverError
from cubicwave.model.truncation import Truncation
from cubicwave.paper.focusing.comparison import compare_diagrams
from cubicwave.paper.focusing.components import components_of
from cubicwave.paper.focusing.direct import direct_diagram
from cubicwave.paper.focusing.image import transform_diagram


@pytest.fixture(scope="module")
def diagrams():
    source = Truncation(3, 4)
    (transformed,) = transform_diagram(
        [cubicwave.trace_diagram(source, omega_max=5).points], source
    )
    return direct_diagram(source.transposed, 1 / 5, StepControl()), transformed


def test_the_comparison_holds_each_tip_and_fold_and_the_far_end(diagrams):
    kinds = compare_diagrams(*diagrams)["kind"].value_counts().to_dict()
    assert kinds == {"tip": 3, "fold": 3, "boundary": 1}


@pytest.mark.parametrize("kind", ["tip", "fold", "boundary"])
def test_a_landmark_that_either_diagram_lacks_is_an_error(diagrams, kind):
    direct, transformed = diagrams
    with pytest.raises(SolverError, match=f"{kind} .* the direct focusing continuation lacks"):
        compare_diagrams(direct[direct["event"] != kind], transformed)
    with pytest.raises(SolverError, match=f"{kind} .* the transformed diagram lacks"):
        compare_diagrams(direct, transformed[transformed["event"] != kind])


def test_the_direct_continuation_owes_no_separate_loop(diagrams):
    direct, transformed = diagrams
    loop = transformed.query("event == 'fold'").assign(curve=1, energy=123.0)
    assert len(compare_diagrams(direct, pd.concat([transformed, loop], ignore_index=True))) == 7


def test_components_join_curves_at_shared_crossings_only():
    columns = ["curve", "event", "omega", "energy", "fundamental", "resonant"]
    rows = [
        (0, "crossing", 2.0, 5.0, 1, 1),
        (1, "crossing", 3.0, 5.0, 1, 1),
        (2, "crossing", 3.0, 5.0, 1, 1),
        (2, "crossing", 2.0, 5.0, -1, -1),  # the mirror image of the first
        (3, "crossing", 2.0, 5.0, 1, -1),  # the other arm
        (4, "crossing", 2.0, 6.0, 1, 1),
        (5, "fold", 2.0, 5.0, 1, 1),
        (6, "crossing", 4.0, 5.0, 1e-17, 1),  # this sign is noise
        (7, "crossing", 4.0, 5.0, -1e-17, 1),
    ]
    assert components_of(pd.DataFrame(rows, columns=columns).assign(norm=1)).tolist() == [
        0,
        0,
        0,
        0,
        3,
        4,
        5,
        6,
        6,
    ]
