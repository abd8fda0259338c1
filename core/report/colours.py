"""The colours of maps, plots and reports: Okabe and Ito's, or shades of them, which suit colour-blind readers."""

PALE_BLUE, SKY_BLUE, BLUE = "#9cc7e4", "#56a5da", "#0072b2"
ORANGE, VERMILION, GREEN, PINK = "#e69f00", "#d13f00", "#009e73", "#b8568f"
VIOLET = "#5a3c96"
INK, GREY, WHITE = "#1a1a1a", "#8c8c8c", "#ffffff"
