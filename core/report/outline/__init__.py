"""What a report says and in which order, whatever it is printed with. The HTML and the print layout both follow it."""
