"""The lab's own settings, and its first set-up."""
