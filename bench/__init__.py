"""Benchmarks. Run them from the repository's root; docs/performance.md says how."""
