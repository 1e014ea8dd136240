import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import DATA, quotes

import exitkit
from exitkit import Link, j
from exitkit._link.system import System


@pytest.mark.parametrize(
    ("alpha", "demod", "histogram", "average"),
    [
        (0.73, "whitened", [0.646, 0.679, 0.721], [0.645, 0.678, 0.721]),
        (0.73, "conventional", [0.582, 0.636, 0.702], [0.567, 0.622, 0.694]),
        (0.45, "whitened", [0.409, 0.534, 0.721], [0.381, 0.523, 0.721]),
        (0.45, "conventional", [0.380, 0.505, 0.702], [0.286, 0.413, 0.617]),
    ],
)
def test_reference_demodulator_curves(alpha, demod, histogram, average):
    table = exitkit.curve(Link(alpha=alpha, demod=demod), esn0=0, i_a=[0, 0.5, 1]).table
    assert_allclose([table.i_e, table.i_e_average], [histogram, average], atol=0.004)
    assert_allclose(table.i_e_closed_form, histogram, atol=0.005)
    assert table.i_e_stderr.between(1e-5, 0.002).all()


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("demod", ["whitened", "conventional"])
@pytest.mark.parametrize("filter", ["linear", "widely-linear"])
@pytest.mark.parametrize("scale", ["textbook", "calibrated"])
def test_the_closed_form_equals_the_measured_curve(channel, demod, filter, scale):
    link = Link(alpha=0.55, channel=channel, demod=demod, filter=filter, llr_scale=scale)
    table = exitkit.curve(link, esn0=0, i_a=[0, 0.5, 1]).table
    assert_allclose(table.i_e, table.i_e_closed_form, atol=0.01)
    assert_allclose(table.i_e_average, table.i_e_average_closed_form, atol=0.01)
    assert_allclose(table.overconfidence, table.overconfidence_closed_form, rtol=0.04)
    if scale == "calibrated":
        assert_allclose(table.overconfidence, 1, atol=0.02)
    if channel == "awgn":
        assert_allclose(j(2 * 10 ** (table.sinr_db / 20)), table.i_e, atol=0.01)


ITPP_OUTER = pd.read_csv(DATA / "itpp_exit_outer_rsc.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "theirs"), list(ITPP_OUTER.groupby(["feedback_octal", "feedforward_octal"]))
)
def test_outer_curves_equal_itpp(code, theirs):
    link = Link(outer="{},{}".format(*code))
    assert_allclose(
        exitkit.curve(link, unit="outer", i_a=theirs.I_A).table.i_e, theirs.I_E, atol=0.004
    )
    assert exitkit.curve(link, unit="outer").table.area[0] == pytest.approx(0.5, abs=0.003)


@pytest.mark.parametrize(
    ("outer", "pattern", "rate"), [("7,5", "101,110", 3 / 4), ("3,2", "11,10", 2 / 3)]
)
@pytest.mark.slow
def test_the_area_under_a_punctured_code(outer, pattern, rate):
    table = exitkit.curve(Link(outer=outer, puncture=pattern), unit="outer").table
    assert table.area[0] == pytest.approx(1 - rate, abs=0.01)


def test_with_erasures_as_priors_the_area_is_exact(rng):
    """The area theorem is exact only for erasures. Gaussian priors give this code 0.260."""
    unit, (nodes, weights) = (
        System(Link(puncture="101,110")).outer,
        np.polynomial.legendre.leggauss(12),
    )
    coded = unit.encode(rng.integers(2, size=(4, unit.data_length(unit.length))))
    curve = []
    for known in (nodes + 1) / 2:
        priors = 40 * (1 - 2.0 * coded) * (rng.random(coded.shape) < known)
        curve.append(np.mean(np.abs(unit.block.decode(priors)[1]) > 10))
    assert weights @ curve / 2 == pytest.approx(1 / 4, abs=0.001)


def test_the_precoder_surfaces_at_their_edges():
    table = exitkit.curve(Link(), unit="precoder", i_a=[0, 0.5, 1]).table
    data, coded = (table.pivot_table(name, "i_a_coded", "i_a") for name in ("i_e", "i_e_coded"))
    assert_allclose(data.loc[0], 0, atol=0.002)
    assert_allclose(data.loc[1], 1, atol=0.002)
    assert_allclose(coded[0], 0, atol=0.002)
    # With no priors, a data bit is the sum of two coded bits.
    soft = np.tanh(
        exitkit.j_inverse(0.5)
        * np.random.default_rng(0).normal(exitkit.j_inverse(0.5) / 2, 1, (2, 10**6))
        / 2
    )
    assert data.loc[0.5, 0] == pytest.approx(np.log2(1 + soft.prod(axis=0)).mean(), abs=0.004)


def test_inner_rounds_raise_the_inner_curve():
    links = Link(alpha=0.45, llr_scale="calibrated").sweep(i_in=[1, 3])
    one, three = exitkit.curve(links, unit="inner", esn0=1, i_a=0.5).table.i_e
    assert three > one + 0.05


def test_the_fde_lies_below_the_optimal_equaliser():
    theirs = pd.read_csv(DATA / "itpp_exit_proakis_c_4dB.csv")
    link = Link(alpha=1, channel="taps", taps=[0.227, 0.46, 0.688, 0.46, 0.227])
    ours = exitkit.curve(link, esn0=4, i_a=[*theirs.I_A[theirs.I_A < 1], 1]).table.i_e.to_numpy()
    assert (ours[:-1] < theirs.I_E[theirs.I_A < 1]).all()
    assert ours[-1] == pytest.approx(j(np.sqrt(8 * 10**0.4)), abs=0.002)


def test_qpsk_is_widely_linear_bpsk_3_db_lower():
    qpsk = exitkit.curve(Link(alpha=0.45, modulation="qpsk"), esn0=3.01, i_a=[0, 0.5, 1]).table
    bpsk = exitkit.curve(Link(alpha=0.45, filter="widely-linear"), esn0=0, i_a=[0, 0.5, 1]).table
    assert_allclose(qpsk[["i_e", "i_e_average"]], bpsk[["i_e", "i_e_average"]], atol=0.004)


def test_the_truncated_pulse_beats_capacity_and_is_called_unphysical():
    result = exitkit.curve(Link(alpha=0.45, pulse="truncated"), esn0=0, i_a=1)
    assert result.table.i_e[0] == pytest.approx(0.787, abs=0.004)
    assert "unphysical" in result.warnings[-1]
    assert quotes(result.warnings[-1], result.table.i_e[0], exitkit.j(np.sqrt(8)))
