"""How a kernel runs: as plain Python or as machine code, which is kept on disk and may be made in the background."""
