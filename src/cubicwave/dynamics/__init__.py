"""The wave equation as an evolution in time. It shares no solver with the Galerkin system."""
