"""The `agogic` command: one module for each subcommand, and no logic. Internal."""
