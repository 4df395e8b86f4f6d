"""Files to oligo pools, and reads back to files."""
