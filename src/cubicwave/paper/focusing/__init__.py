"""The paper's focusing equation: the image of a diagram, and the checks of that image."""
