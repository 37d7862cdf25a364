"""The ants and their pheromone."""
