"""Graph readers and the oracle file."""
