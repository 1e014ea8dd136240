"""The kinds of LDPC code, and their models for prediction."""
