"""Answering from labels that are published in Redis, with no oracle file and no Numba."""
