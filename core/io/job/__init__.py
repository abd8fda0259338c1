"""A job: its own file, and the reading and joining of the files that it names."""
