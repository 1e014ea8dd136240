"""Dumps of LLRs and their bits, which may be large."""
