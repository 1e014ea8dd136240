"""The kinds of demodulator, D."""
