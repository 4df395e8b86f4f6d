"""The paper's units, and the small logic that both architectures share."""
