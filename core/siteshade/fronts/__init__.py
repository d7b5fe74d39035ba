"""Two objectives: the trade-off between them, and the best site under a limit on one."""
