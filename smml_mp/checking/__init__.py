"""Judging somebody else's numbers, and making test vectors for them."""
