"""What is in the DNA. docs/pool-format.md is the specification."""
