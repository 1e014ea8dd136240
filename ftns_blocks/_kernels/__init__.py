"""Compiled inner loops. Each has a plain twin, in the package or its tests, that it must equal."""
