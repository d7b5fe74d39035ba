"""Sites far from the demands and from one another."""
