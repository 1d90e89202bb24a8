"""Causal tempo and beat tracking."""
