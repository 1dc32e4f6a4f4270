"""Django's backend for PostgreSQL, fitted to servers that someone else has set up."""
