"""`dosewise trace`: the line list of one round, and what it shows of transmission."""
