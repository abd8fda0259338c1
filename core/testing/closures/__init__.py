"""What a surveyor checks before adjusting: traverses, forward against back runs, and reciprocal sights."""
