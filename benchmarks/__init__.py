"""Speed, scaling and published results: python -m benchmarks --help."""
