"""The Answer tab: what the search has found."""
