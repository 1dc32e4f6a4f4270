"""The published examples, recomputed on this installation. docs/validation.md describes it."""
