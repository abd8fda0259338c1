"""Which coordinates of a result are handed over, in which frame, and what must be said with them."""
