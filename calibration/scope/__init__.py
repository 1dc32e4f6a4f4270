"""The lab's accredited scope, and the least uncertainty (CMC) that it may state."""
