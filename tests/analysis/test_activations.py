"""A chart with a row for each activation, and its three-dimensional figures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import exitkit
from exitkit import Link
from exitkit._output.figures.catalogue import drawings

CHANGES = {"D": {"from_demod"}, "U": {"to_demod", "to_outer"}, "R": {"from_outer"}}
MESSAGES = ["from_demod", "to_demod", "to_outer", "from_outer"]


@pytest.fixture(scope="module")
def result():
    return exitkit.chart(Link(alpha=1, schedule="DURURDUDUR"), esn0=-1, activations=True)


def test_a_unit_changes_only_its_own_outputs(result):
    table = result.table
    assert "".join(table.unit) == "DURURDUDUR"
    assert table.iteration.tolist() == [1, 1, 1, 2, 2, 3, 3, 3, 3, 3]
    for message in MESSAGES:
        predicted, measured = table[f"predicted_{message}"], table[f"measured_{message}"]
        assert_allclose(predicted, measured, atol=0.02)
        for column in predicted, measured:
            changed = table.unit[np.diff(column, prepend=0) != 0]
            assert {message in CHANGES[unit] for unit in changed} == {True}
    # Without interference the demodulator gives the BPSK capacity, whatever its priors are.
    assert_allclose(table.measured_from_demod, exitkit.j(np.sqrt(8 * 10**-0.1)), atol=0.004)


def test_the_rows_of_r_are_those_of_the_usual_chart(result):
    usual = exitkit.chart(Link(alpha=1, schedule="DURURDUDUR"), esn0=-1).table
    ends = result.table[result.table.unit == "R"].reset_index()
    assert_allclose(
        ends[["measured_inner", "measured_ber"]], usual[["measured_inner", "measured_ber"]]
    )
    for side in "predicted", "measured":
        assert_allclose(ends[f"{side}_to_outer"], usual[f"{side}_inner"], atol=1e-3)
        assert_allclose(ends[f"{side}_from_outer"], usual[f"{side}_outer"], atol=1e-3)


def test_the_figure_is_saved_with_its_data_and_can_be_redrawn(result, tmp_path):
    result.save(tmp_path)
    points = pd.read_csv(tmp_path / "chart-3d-data.csv")
    path = points[points.label == "Measured path"]
    assert_allclose(path.to_outer[1:], result.table.measured_to_outer)
    precoder = points[points.label == "Precoder"]
    assert_allclose(precoder.to_outer[precoder.from_demod == 0], 0, atol=0.01)
    assert_allclose(precoder.to_outer[precoder.from_demod == 1], 1, atol=0.01)
    assert exitkit.load(tmp_path).plot(figure="chart-3d-demod").name == "3d"
    with pytest.raises(ValueError, match='projection="3d"'):
        result.plot(pyplot.axes(), figure="chart-3d")


@pytest.mark.parametrize("outer", ["3,2", "ldpc:3,6"])
def test_a_two_stage_link_has_rows_but_no_third_dimension(outer):
    link = Link(outer=outer, precoder="none", i_out=2, frame=1 << 14)
    result = exitkit.chart(link, esn0=0, activations=True)
    assert "".join(result.table.unit) == "DRDR"
    assert not any("3d" in name for name in drawings(result))
    assert_allclose(result.table.predicted_to_demod, result.table.measured_from_outer, atol=0.05)


def test_an_uncoded_link_is_refused():
    with pytest.raises(ValueError, match="an uncoded link has no trajectories"):
        exitkit.chart(Link(outer="none"), esn0=0, activations=True)


def test_a_staircase_that_leaves_its_curve_is_explained():
    def explanation_and_lag(i_in):
        result = exitkit.chart(Link(i_in=i_in, i_out=3), esn0=0)
        table, curves = result.table, result._details.series[0].tunnel
        lag = (
            np.interp(table.measured_outer[0], curves.priors, curves.inner)
            - table.measured_inner[1]
        )
        return "staircase" in result.verdict, lag > 0.01

    assert explanation_and_lag(1) == (True, True)
    assert explanation_and_lag(5) == (False, False)
