"""One-dimensional exponential families, f(x | θ) = exp(xθ − ψ(θ))·h(x), equation (1)."""
