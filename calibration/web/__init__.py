"""What the pages of every subject share: forms, lists, filters and files."""
