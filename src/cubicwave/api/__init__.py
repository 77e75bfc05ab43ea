"""The public names, with their checks of arguments. Only this part joins solvers with plots."""
