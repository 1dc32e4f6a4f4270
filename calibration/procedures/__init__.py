"""The lab's procedures and their published versions."""
