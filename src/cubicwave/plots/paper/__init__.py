"""The figures of the default build, which are about the paper's equation alone."""
