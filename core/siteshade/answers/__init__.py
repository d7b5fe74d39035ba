"""What a result means to a person."""
