"""Type aliases that the package shares."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
FrequencyFunction: TypeAlias = Callable[[Floats], ArrayLike]
Effort: TypeAlias = Literal["estimate", "measure", "patient"]
