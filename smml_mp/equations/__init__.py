"""The paper's equations: G, its Jacobian and I₁, and tridiagonal elimination."""
