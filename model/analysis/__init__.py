"""What a code costs and promises: capacity, tables, bounds, channels, and choosing one."""
