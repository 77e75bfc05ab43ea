"""The Galerkin system for u(τ, x) = Σ a(j,k) cos jτ φ_k(x)."""
