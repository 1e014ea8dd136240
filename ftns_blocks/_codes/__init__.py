"""Codes with their decoders, puncturing and interleavers."""
