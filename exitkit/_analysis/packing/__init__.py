"""Packed and Nyquist signalling at the same spectral efficiency."""
