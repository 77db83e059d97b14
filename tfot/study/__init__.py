"""Simulation studies: scenarios, noise, metrics, and Monte Carlo runs."""
