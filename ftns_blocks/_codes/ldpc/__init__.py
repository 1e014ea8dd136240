"""LDPC codes: their matrices, encoder and decoder."""
