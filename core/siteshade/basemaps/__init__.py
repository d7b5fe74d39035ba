"""Pictures of the ground to go under the map. `sources` opens one, and `warping` lays it on a view of the plane."""
