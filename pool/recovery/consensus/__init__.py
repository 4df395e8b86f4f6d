"""Strands from the consensus of whole reads: cluster, vote, polish, and settle close votes."""
