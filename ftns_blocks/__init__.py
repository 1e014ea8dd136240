"""Signal processing on arrays for faster-than-Nyquist links. Only `__all__` is public."""

from ._code import ConvolutionalCode

__all__ = ["ConvolutionalCode"]
