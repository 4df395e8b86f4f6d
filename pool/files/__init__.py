"""Sequences in and out of files."""
