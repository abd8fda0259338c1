"""Detection, identification and adaptation, on any linear model. After Teunissen: Testing Theory, 2018 and 2024."""
