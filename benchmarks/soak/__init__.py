"""The simulated lab at work on real servers, while things go wrong. See docs/soak.md."""
