"""Siteshade against its speed targets and its peers. Run `python -m benchmarks --help`."""
