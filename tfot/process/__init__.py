"""Stochastic processes: kernels, regression, moment matching and learning."""
