"""The `dosewise` command. Heavy libraries load inside the commands, so `--help` is instant."""
