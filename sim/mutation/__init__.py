"""Mutants of a core, and whether one can be told from it."""
