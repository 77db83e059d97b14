"""Trackers, and the trajectories and estimates they return."""
