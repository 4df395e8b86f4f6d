"""The serial encoder, and what only it uses."""
