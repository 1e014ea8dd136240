"""Curves from other tools: a file is cut into sheets, whose columns are given roles."""
