"""Runs of the lab's own procedures, for any quantity (RMG 115-2019, R 50.2.038-2004)."""
