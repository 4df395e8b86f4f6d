"""The run-length and tandem-repeat codes of the paper's Appendix."""
