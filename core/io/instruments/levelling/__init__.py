"""From the staff readings of any level to height differences. A reader feeds a `RunBuilder`."""
