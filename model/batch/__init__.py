"""The model on NumPy arrays: the same symbols and flags, many times faster."""
