"""The cores that take one symbol per clock."""
