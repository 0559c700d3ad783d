"""Studies: study files, input tables, ensembles, results, the report and the command line."""
