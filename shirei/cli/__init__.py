"""This package is the `shirei` command.

`main` is the entry point. It holds the table of commands, imports only the one that was typed so
that a restart is quick, and turns each failure into a message and an exit status. The commands are
plain functions in `commands/`. Some work on a site folder, some ask the running service through
`remote`, and `commands/serve.py` is where the service itself starts.

A command builds its result twice: as JSON, which is always English, and as lines for a person,
which follow the locale. `common.show` prints one or the other. `words` makes the lines for cases
and states, `help` words the help pages, and `usage` words Typer's complaints.

Read `main`, `common` and `commands/cases.py` first, and then `remote`, `words` and `arguments`.
`logs` and `systemd` matter only to `serve`.
"""
