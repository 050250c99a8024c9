"""A plan's call bypasses `__call__` where it can, and must still behave as that method does."""

import sys

import numpy as np
import pytest

import mimofft as mf

pytestmark = pytest.mark.binding

HALVING = mf.System([[0.5]])
Y = np.arange(7.0)[None]


@pytest.mark.parametrize("y", [Y, Y.tolist()], ids=["as it lies", "converted"])
def test_every_way_to_pass_the_arguments(y):
    plan, outs = mf.Plan(HALVING, 7), np.zeros((3, 1, 7))
    for x in plan(y), plan(y=y), plan(y, None), plan(y, out=None):
        np.testing.assert_allclose(x, 2 * Y, atol=1e-13)
    first, second, third = outs
    assert plan(y, first) is first
    assert plan(y, out=second) is second
    assert plan(out=third, y=y) is third
    np.testing.assert_allclose(outs, [2 * Y] * 3, atol=1e-13)


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [((), {}), ((Y, None, None), {}), ((Y,), {"to": None}), ((Y, None), {"out": None})],
)
def test_wrong_arguments_are_refused(arguments, keywords):
    with pytest.raises(TypeError, match="argument"):
        mf.Plan(HALVING, 7)(*arguments, **keywords)


def test_a_subclass_keeps_its_own_call():
    class Negated(mf.Plan):
        def __call__(self, y, out=None):
            return -super().__call__(y, out)

    np.testing.assert_allclose(Negated(HALVING, 7)(Y), -2 * Y, atol=1e-13)


def test_calls_leak_no_reference():
    plan, out = mf.Plan(HALVING, 7), np.empty((1, 7))
    before = [sys.getrefcount(one) for one in (plan, Y, out)]
    for _ in range(100):
        plan(Y, out=out)
    assert [sys.getrefcount(one) for one in (plan, Y, out)] == before
