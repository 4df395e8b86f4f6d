"""Building and driving a compiled core."""
