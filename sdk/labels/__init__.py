"""Downloadable labels."""
