"""Figures. `catalogue` says which a result has, and `render` draws them."""

from ..backend import load_matplotlib

load_matplotlib()
