"""Hand-kept level books, which are reduced to an ordinary table of height differences. See docs/level-books.md."""
