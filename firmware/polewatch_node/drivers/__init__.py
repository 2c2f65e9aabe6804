"""Register-level chip drivers. They raise OSError on failure and allocate nothing."""
