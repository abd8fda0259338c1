"""Tables of points and observations, from text files, spreadsheets or map layers."""
