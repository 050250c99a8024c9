"""Reads and writes recordings: .npy, WAV, FLAC, SigMF, text and raw binary."""

from ._calls import read, write

__all__ = ["read", "write"]
