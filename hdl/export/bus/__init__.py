"""A core between two byte buses: bytes on the message side, ASCII bases on the other."""
