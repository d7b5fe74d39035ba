"""One placer for every label on the map: painters ask for labels, and they are placed and written last."""
