"""Proofs about the cores, and their properties."""
