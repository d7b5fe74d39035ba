"""Triangles with bounds on the objective, shared by shading and the solver."""
