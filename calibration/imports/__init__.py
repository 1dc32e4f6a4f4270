"""Importing a customer's list of instruments."""
