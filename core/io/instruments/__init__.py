"""Files of digital levels and total stations, reduced to observations."""
