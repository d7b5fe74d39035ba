"""The least total: the p-median and maximal covering problems."""
