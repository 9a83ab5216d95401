"""The commands, grouped by what they are for. `shirei.cli.main` lists which is where."""
