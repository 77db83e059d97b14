"""Simulation studies: scenarios, noise, metrics, Monte Carlo runs and sweeps."""
