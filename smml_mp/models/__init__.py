"""Families, priors and marginals: the mass and centre of mass of an interval."""
