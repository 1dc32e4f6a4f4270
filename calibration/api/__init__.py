"""What the REST API of every subject shares: sign-in, base classes, paging and the shape of errors."""
