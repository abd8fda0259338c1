"""Least-squares adjustment on one sparse path."""
