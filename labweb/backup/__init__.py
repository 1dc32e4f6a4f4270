"""A whole lab in one file, which either database can write and read."""
