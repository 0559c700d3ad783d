"""`python -m runs` is the `dosewise` command."""

from runs.cli import main

main()
