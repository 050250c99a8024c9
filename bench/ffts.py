"""MKL's and FFTW's transforms of rows, as a C function and the plan that it takes."""

import ctypes
import ctypes.util
import functools
import sys
import weakref
from collections.abc import Callable
from ctypes import byref, c_char_p, c_double, c_int, c_long, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from .native import BUILD


class Transform(ctypes.Structure):
    _fields_ = (("run", c_void_p), ("plan", c_void_p))


def _transform(run: Any, plan: c_void_p, free: Callable[[], Any]) -> Transform:
    transform = Transform(ctypes.cast(run, c_void_p), plan)
    weakref.finalize(transform, free)
    return transform


@functools.cache
def _mkl() -> Any:
    """From PyPI's `mkl`, or the system."""
    found = sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
    if (name := str(found[0]) if found else ctypes.util.find_library("mkl_rt")) is None:
        return None
    library = ctypes.CDLL(name)
    library.MKL_Set_Threading_Layer(1)  # Sequential
    return library


def mkl(source: np.ndarray, target: np.ndarray, length: int, forward: bool) -> Transform:
    """The descriptor is committed once. The numbers are the constants of mkl_dfti.h."""
    library, descriptor = _mkl(), c_void_p()
    real = "f" in (source.dtype.kind, target.dtype.kind)
    create = f"DftiCreateDescriptor_{'s' if source.real.itemsize == 4 else 'd'}_1d"
    status = getattr(library, create)(byref(descriptor), 33 if real else 32, c_long(length))
    placement, out_of_place, storage, complex_bins, count, in_step, out_step = (
        11,
        44,
        10,
        39,
        7,
        14,
        15,
    )
    settings = {
        placement: out_of_place,
        count: source[..., 0].size,
        in_step: source.shape[-1],
        out_step: target.shape[-1],
    }
    for setting, value in (settings | ({storage: complex_bins} if real else {})).items():
        status |= library.DftiSetValue(descriptor, setting, c_long(value))
    if status | library.DftiCommitDescriptor(descriptor):
        raise RuntimeError(f"MKL refused a transform of length {length}")
    run = library.DftiComputeForward if forward else library.DftiComputeBackward
    return _transform(run, descriptor, lambda: library.DftiFreeDescriptor(byref(descriptor)))


@functools.cache
def _fftw(suffix: str) -> Any:
    """The system's FFTW, as a function from a name without its prefix to the C function."""
    if (name := ctypes.util.find_library(f"fftw3{suffix}")) is None:
        return None
    library = ctypes.CDLL(name)
    return lambda function: getattr(library, f"fftw{suffix}_{function}")


def fftw(source: np.ndarray, target: np.ndarray, length: int, forward: bool) -> Transform:
    """A measured plan, which overwrites both arrays. Its wisdom is kept for the next run."""
    suffix = "f" if source.real.itemsize == 4 else ""
    function, wisdom = _fftw(suffix), bytes(BUILD / f"peer-fftw{suffix}.wisdom")
    kind = "_r2c" if source.dtype.kind == "f" else "_c2r" if target.dtype.kind == "f" else ""
    planner = function(f"plan_many_dft{kind}")
    planner.restype = c_void_p
    arrays = [x for a in (source, target) for x in (c_void_p(a.ctypes.data), None, 1, a.shape[-1])]
    sign, measure = [] if kind else [-1 if forward else 1], 0
    function("import_wisdom_from_filename")(wisdom)
    function("set_timelimit")(c_double(1))
    plan = c_void_p(planner(1, byref(c_int(length)), source[..., 0].size, *arrays, *sign, measure))
    function("export_wisdom_to_filename")(wisdom)
    return _transform(function(f"execute_dft{kind}"), plan, lambda: function("destroy_plan")(plan))


def available() -> dict[str, Callable[[np.ndarray, np.ndarray, int, bool], Transform]]:
    libraries = ("MKL", _mkl(), mkl), ("FFTW", _fftw("") and _fftw("f"), fftw)
    return {name: make for name, found, make in libraries if found}


def versions() -> list[str]:
    found = []
    if _mkl():
        text = ctypes.create_string_buffer(200)
        _mkl().MKL_Get_Version_String(text, len(text))
        found.append("MKL " + text.value.decode().partition("Version ")[2].split()[0])
    if _fftw(""):
        found.append(ctypes.cast(_fftw("")("version"), c_char_p).value.decode())
    return found
