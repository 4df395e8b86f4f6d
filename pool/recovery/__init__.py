"""From reads to strands, and from strands to the file."""
