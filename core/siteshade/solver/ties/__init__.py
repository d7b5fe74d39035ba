"""The optimal set: `tracing` finds its pieces, and `joining` puts them together."""
