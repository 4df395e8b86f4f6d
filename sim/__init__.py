"""Benches, and engines that run the simulated hardware."""
