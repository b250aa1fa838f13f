"""The code behind `benchmarks/run` and `benchmarks/growth`."""
