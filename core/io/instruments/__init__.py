"""The raw files of instruments. A format's module only parses: `levelling` and `total_station` reduce the readings."""
