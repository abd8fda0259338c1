"""The Investigate page, and the list of the user's decisions."""
