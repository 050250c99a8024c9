"""Recover R signals from the samples of M filtered, mixed and aliased channels."""

from . import _startup  # noqa: F401

# isort: split
import importlib as _importlib
import typing as _typing

from . import _core, _released  # noqa: F401
from ._engine.kernels import Kernels
from ._engine.plan import Plan, reconstruct
from ._engine.resample import resample
from ._engine.stream import Stream, reconstruct_record
from ._engine.wisdom import load_wisdom, save_wisdom
from ._errors import ConditioningWarning, SingularSystemError
from ._model.band import Band
from ._model.response import Response, delay, derivative, fir, fitted, hilbert, measured, rational
from ._model.system import System

__version__: str = _core.version

__all__ = [
    "Band",
    "ConditioningWarning",
    "Kernels",
    "Plan",
    "Response",
    "SingularSystemError",
    "Stream",
    "System",
    "analysis",
    "calibrate",
    "dask",
    "delay",
    "derivative",
    "fir",
    "fitted",
    "hilbert",
    "load_wisdom",
    "measured",
    "paper",
    "plot",
    "rational",
    "reconstruct",
    "reconstruct_record",
    "reference",
    "resample",
    "save_wisdom",
    "systems",
]

# The modules load on first use, which keeps `import mimofft` quick. `io` is not in __all__, where
# `from mimofft import *` would let it hide the standard library's.
if _typing.TYPE_CHECKING:
    from . import analysis, calibrate, dask, paper, plot, reference, systems
    from . import io as io
else:

    def __getattr__(name: str) -> object:
        if name not in __all__ and name != "io":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _importlib.import_module(f"{__name__}.{name}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "io"})
