"""What methods share whose results are given point by point. It is no method itself."""
