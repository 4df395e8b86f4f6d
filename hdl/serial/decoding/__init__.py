"""The serial decoder, and what only it uses."""
