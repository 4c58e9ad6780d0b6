"""Speed, scale and the paper's studies. Each runs as `python -m benchmarks.NAME`; see docs/results.md."""
