"""Speed beside peer libraries, and start-up time and memory. Run as `python -m benchmarks`."""
