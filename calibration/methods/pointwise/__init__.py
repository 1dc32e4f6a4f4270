"""Results that have one value at each point, by RMG 115-2019. Any method may build on these."""
