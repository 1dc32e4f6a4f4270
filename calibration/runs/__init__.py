"""Runs of any method: the grid, findings, the calculation and review."""
