"""A plan keeps what a caller's functions told it: through later changes, and through pickle."""

import pickle

import numpy as np
import pytest

import mimofft as mf
from mimofft._engine import base_plan as _base_plan
from support import relative_error

pytestmark = pytest.mark.binding

Y = np.random.default_rng(0).standard_normal((2, 8))


def low_pass(f):
    return 1 / (1 + 1j * f)


def plan_with_closures(api, option, gain):
    """Every function in the plan reads `gain[0]`."""
    system = mf.System([[mf.Response(lambda f: gain[0])], [mf.Response(low_pass) * mf.delay(0.4)]])

    def inverse(f):
        # The bins have one unknown or two, so the result's shape differs from call to call.
        aliases = [0, 1] if f[0] < -3.5 / 8 else [0]
        return np.linalg.pinv(system(np.add.outer(f, aliases))[..., 0].swapaxes(1, 2))

    options = {
        "system": {},
        "prior": {"noise": [1, 2], "prior": lambda f: gain[0] / (1 + f * f)},
        "regularization": {"regularization": lambda f: gain[0] * f * f},
        "postfilter": {"postfilter": 2 * mf.Response(lambda f: gain[0] + 1j * f)},
        "postfilters": {"postfilter": (mf.Response(lambda f: gain[0] + f),)},
        "left_inverse": {"left_inverse": inverse, "band": range(-5, 6)},
    }
    return api.Plan(system, 8, **options[option])


def everything(plan):
    x = plan(Y)
    error = mf.analysis.expected_error(plan, noise=1, prior=1.0)
    inconsistency = mf.analysis.inconsistency(plan, Y)
    results = x, plan.coefficients(Y), plan.adjoint(x), plan.condition, plan.noise_gain
    return np.concatenate([np.ravel(part) for part in (*results, error, inconsistency)])


@pytest.mark.parametrize(
    "option", ["system", "prior", "regularization", "postfilter", "postfilters", "left_inverse"]
)
def test_closures_neither_change_a_plan_nor_stop_pickling(api, option):
    expected = everything(plan_with_closures(api, option, [1.5]))
    gain = [1.5]
    plan = plan_with_closures(api, option, gain)
    gain[0] = 7
    stored = pickle.dumps(plan)
    restored = pickle.loads(stored)
    again = pickle.dumps(restored)

    assert type(restored) is api.Plan
    assert len(again) < 1.2 * len(stored)
    for each in plan, restored, pickle.loads(again):
        assert relative_error(everything(each), expected) < 1e-14


def test_arrays_may_change_after_planning(api):
    noise, band = np.array([1.0, 4.0]), np.arange(-2, 3)
    plan = api.Plan(mf.System([[1], [2]]), 8, noise=noise, band=band)
    noise[0], band[0] = 100, -3
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plan))(Y), plan(Y))


def test_only_a_lambda_is_lost_outside_the_band(api):
    system = mf.System([[mf.Response(low_pass)], [mf.Response(lambda f: 2j * f)]])
    plan = api.Plan(system, 8)
    restored = pickle.loads(pickle.dumps(plan))
    assert plan.system is system
    np.testing.assert_array_equal(restored.system([0.25, -0.5]), system([0.25, -0.5]))
    with pytest.raises(ValueError, match="lambda or local function"):
        restored.system(5.0)
    named = pickle.loads(pickle.dumps(api.Plan(mf.System([[mf.Response(low_pass)]]), 8)))
    assert named.system(5.0) == low_pass(5.0)


def test_a_newer_pickle_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_base_plan, "_PICKLE_VERSION", 99)
        stored = pickle.dumps(mf.Plan(mf.System([[1]]), 4))
    with pytest.raises(ValueError, match="format 99"):
        pickle.loads(stored)
