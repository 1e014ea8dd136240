"""Parallel turbo codes."""
