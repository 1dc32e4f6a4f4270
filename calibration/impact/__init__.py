"""What an error in a standard does to certificates that are already issued."""
