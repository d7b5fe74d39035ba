"""Roads from other programs' files: their speeds and directions, and OpenStreetMap's rules."""
