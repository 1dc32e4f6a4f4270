"""Customers' instruments, and what they share with the lab's standards."""
