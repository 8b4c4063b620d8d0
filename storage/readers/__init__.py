"""Readers of graph files and of tables."""
