"""Mutual information: the J function, a-priori sources and estimators."""
