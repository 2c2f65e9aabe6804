"""Full-precision models: pure functions on numpy arrays, no I/O."""
