"""The deterministic models as tools: a small input file in, tables and figures out."""
