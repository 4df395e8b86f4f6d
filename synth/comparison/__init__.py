"""Measuring many cores, and showing them side by side."""
