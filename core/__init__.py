"""Graphs, searches, schemes and stored shapes. Nothing here reads a file or prints."""
