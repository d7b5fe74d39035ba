"""The window's state, without widgets: document → preparation → findings. Each listens only to the one before."""
