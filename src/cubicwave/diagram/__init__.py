"""The bifurcation diagram: this equation's use of `continuation`."""
