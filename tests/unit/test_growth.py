import numpy as np
import pandas as pd
import pytest
from support import TIPS

import cubicwave
from cubicwave.paper.growth import growth_study, multiple_bands
from cubicwave.storage.tables import write_table


def test_an_s_shaped_curve_and_a_loop_give_their_bands():
    curves = pd.DataFrame({"curve": [0] * 5 + [1] * 3, "omega": [1, 2, 3, 2.5, 9, 5, 6, 5]})
    assert multiple_bands(curves, 1, 9).tolist() == [[2.5, 3], [5, 6]]
    assert multiple_bands(curves, 2.75, 5.5).tolist() == [[2.75, 3], [5, 5.5]]


def test_growth_agrees_with_the_reference_tips_and_with_counted_solutions(diagram8, tmp_path):
    paths = {"points": [], "special_points": [], "audit": []}
    for modes, diagram in ((4, cubicwave.trace_diagram(4, omega_max=20)), (8, diagram8)):
        for name, listed in paths.items():
            listed.append(tmp_path / f"{name}{modes}.parquet")
            write_table(listed[-1], getattr(diagram, name), {"truncation": f"{modes}x{modes}"})
    growth = growth_study(*paths.values(), [1, 3])
    expected = TIPS.query("modes in (4, 8)")
    assert growth.tips["omega"].tolist() == pytest.approx(expected["omega"].tolist(), abs=1e-9)
    small, large = expected.query("j == 3 and k == 5")["omega"]
    assert growth.tips["omega_shift"][0] == pytest.approx(abs(small / large - 1))
    assert growth.sizes["tips_reached"].tolist() == [3, 21]

    bands = growth.bands.query("modes == 8")
    for omega in np.random.default_rng(0).uniform(1, 3, 100):
        inside = ((bands["lower"] < omega) & (omega < bands["upper"])).any()
        assert inside == (len(diagram8.solutions_at(omega)) > 1)
    share = growth.sizes["multiple_share"][1]
    assert 2 * share == pytest.approx((bands["upper"] - bands["lower"]).sum())
