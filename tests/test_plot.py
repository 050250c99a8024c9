import io
import sys

import numpy as np
import pytest

import mimofft as mf

Figure = pytest.importorskip("matplotlib.figure").Figure


def test_curves_match_the_closed_form(api):
    system = mf.System([[1, 0], [0, 2 + mf.derivative()]])
    figure = mf.plot.condition(api.Plan(system, 21, period=2 * np.pi))
    n = np.arange(-10, 11)
    (condition,), (first, second) = (axes.lines for axes in figure.axes)

    np.testing.assert_allclose(condition.get_xdata(), n / (2 * np.pi))
    np.testing.assert_allclose(condition.get_ydata(), np.hypot(2, n))
    np.testing.assert_allclose(first.get_ydata(), 1)
    np.testing.assert_allclose(second.get_ydata(), 1 / np.hypot(2, n))


def test_gaps_are_left_open_and_lone_harmonics_get_a_dot():
    plan = mf.Plan(mf.System([[1]]), 16, band=np.array([0, 1, 2, 6]))
    (line,) = mf.plot.condition(plan).axes[0].lines
    np.testing.assert_array_equal(line.get_xdata() * 16, [0, 1, 2, np.nan, 6])
    assert line.get_markevery()[-1]


@pytest.mark.parametrize("prior", [0.0, 1.0])
def test_infinite_conditions_are_marked_in_a_given_figure(prior):
    figure = Figure()
    plan = mf.Plan(mf.System([[1, 2]]), 9, noise=1, prior=prior)
    assert mf.plot.condition(plan, figure) is figure
    assert len(figure.axes[0].lines[1].get_xdata()) == 9
    figure.savefig(io.BytesIO(), dpi=30)


def test_errors_name_their_cause(monkeypatch):
    with pytest.raises(TypeError, match="must be a mimofft.Plan, got System"):
        mf.plot.condition(mf.System([[1]]))
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        mf.plot.condition(mf.Plan(mf.System([[1]]), 4))


def test_the_spurs_are_marked_where_they_stand_and_where_they_stood():
    n = np.arange(4096)
    capture = np.cos(2 * np.pi * 401 / 4096 * n) * (1 + 0.01 * (-1) ** n) + 0.0005 * (-1) ** n
    before, after = mf.plot.spurs(mf.calibrate.interleaved(capture, 2, rate=4096), capture).axes
    np.testing.assert_allclose(before.lines[1].get_xydata(), [[2048 - 401, -40]], atol=0.01)
    np.testing.assert_allclose(before.lines[2].get_xydata(), [[2048, -60]], atol=0.01)
    assert max(line.get_ydata().max() for line in after.lines[1:]) < -180
