"""Strands from the good frames of several damaged reads."""
