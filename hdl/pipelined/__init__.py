"""The cores that take one frame per clock."""
