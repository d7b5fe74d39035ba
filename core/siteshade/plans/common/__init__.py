"""What the searches for a plan share."""
