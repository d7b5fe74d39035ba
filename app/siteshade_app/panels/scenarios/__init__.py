"""The Scenarios tab: the baseline, and proposals side by side."""
