"""Erasing the personal data of a contact, while the records still verify."""
