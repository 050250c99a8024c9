import os

import pytest

import mimofft as mf
from mimofft import _core

# These tests need a compiled program; docs/development.md says how to run them.
collect_ignore = [] if "MIMOFFT_DRIVER" in os.environ else ["languages"]


@pytest.fixture(params=_core.instruction_sets())
def kernel(request, monkeypatch):
    """Runs a test once for each SIMD kernel that this processor has."""
    monkeypatch.setenv("MIMOFFT_KERNEL", request.param)
    return request.param


@pytest.fixture(params=[mf, mf.reference], ids=["core", "reference"])
def api(request):
    """Runs a test on the compiled core and on its NumPy mirror."""
    return request.param
