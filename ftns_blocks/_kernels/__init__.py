"""Compiled inner loops.

Each must equal a reference implementation, which is in the package or in its tests.
"""
