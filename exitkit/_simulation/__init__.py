"""The receiver on real LLRs, and Monte Carlo runs of it."""
