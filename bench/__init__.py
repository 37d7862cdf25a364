"""Benchmarks. They measure; the tests decide."""
