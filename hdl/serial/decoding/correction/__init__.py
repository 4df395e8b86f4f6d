"""Scheme V's corrector, which mends one edit per frame in front of the rest of the decoder."""
