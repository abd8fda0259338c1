"""One competition of explanations for a survey that fails its tests. docs/explanations.md has the method."""
