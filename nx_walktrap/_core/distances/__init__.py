"""The sources of distances, and the planner that chooses among the exact ones."""
