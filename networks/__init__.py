"""Who meets whom: demography, households and contacts."""
