"""The bifurcation diagram: tracing it from its seeds, in windows, and auditing it."""
