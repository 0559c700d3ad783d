"""`dosewise fit`: the posterior of a study's settings, given what was observed."""
