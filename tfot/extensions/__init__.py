"""Trackers that go beyond the paper. They are ours, and its authors do not answer for them."""
