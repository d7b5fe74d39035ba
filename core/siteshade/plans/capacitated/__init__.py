"""Plans under capacities and money: the capacitated median, centre and covering problems, and facility location."""
