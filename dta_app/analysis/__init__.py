"""Measures drawn from results, comparisons and sweeps."""
