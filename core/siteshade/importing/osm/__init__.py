"""OpenStreetMap's files: their nodes, ways and relations, and the layers that those make."""
