"""What every stage uses and that holds no science: array types, JSON values, and the cache of kernels."""
