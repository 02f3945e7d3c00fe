"""Tanh-sinh quadrature in mpmath, and validated integration in Arb."""
