"""A made-up lab that knows the truth, and holds labweb to it. docs/simulated-lab.md describes it."""
