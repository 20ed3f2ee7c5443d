"""Benchmarks: popdyn beside hand-written C and its peers. See docs/performance.md."""
