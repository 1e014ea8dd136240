"""Soft-in/soft-out units: adapters around the blocks, and the chain that joins them."""
