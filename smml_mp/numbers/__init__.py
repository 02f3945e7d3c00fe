"""Exact parameters, working precision, and correctly rounded decimals."""
