"""The Galerkin system for u(τ, x) = Σ a(j,k) cos jτ sin kx."""
