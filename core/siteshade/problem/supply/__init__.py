"""What the sites can take and what they cost, and the user's own table of distances to them."""
