"""Signal processing on arrays for faster-than-Nyquist links. Only `__all__` is public."""

from ._codes.convolutional import ConvolutionalCode

__all__ = ["ConvolutionalCode"]
