"""The systems and signals of Cheng, Hu and Kou, "FFT reconstruction of signals from MIMO sampled
data". Their period is 2 pi.

`python -m mimofft.paper FOLDER` redraws the paper's results and checks its claims.
"""

from ._signals import band_limited_inputs, wideband_inputs
from ._systems import NAMES, system

__all__ = ["NAMES", "band_limited_inputs", "system", "wideband_inputs"]
