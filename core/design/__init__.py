"""Planning: what a network will be worth before it is measured, and what to add or leave out."""
