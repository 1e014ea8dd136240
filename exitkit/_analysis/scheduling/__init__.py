"""The cheapest order in which to fire the units."""
