"""Procedures whose measurement equation the lab writes itself (RMG 115-2019, R 50.2.038-2004)."""
