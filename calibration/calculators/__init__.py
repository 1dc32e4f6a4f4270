"""Calculations outside a run, on pages, in the API and as plain text."""
