"""What tests, validation and benchmarks share."""
