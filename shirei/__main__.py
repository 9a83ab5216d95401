"""This module lets `python -m shirei` run the command line."""

from shirei.cli.main import main

main()
