"""Sharing the demands among sites that have capacities or costs of their own, so that the nearest need not serve."""
