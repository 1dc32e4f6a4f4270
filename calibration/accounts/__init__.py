"""Customers, users, their sign-in, and what each may reach."""
