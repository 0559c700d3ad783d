"""`dosewise keys`: finding the keys of a study by name or meaning."""
