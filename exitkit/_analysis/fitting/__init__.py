"""Fitting an outer code to a link, and finding the SNR at which it really works."""
