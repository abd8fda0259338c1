"""The sections of an assessment: each a few sentences, a table and perhaps plots."""
