"""From received samples to LLRs."""
