"""Customers and instruments that were entered twice or in error: finding, merging and removing them."""
