"""The Galerkin system for u(τ, x) = Σ a[m, n] cos((2m+1)τ) sin((2n+1)x)."""
