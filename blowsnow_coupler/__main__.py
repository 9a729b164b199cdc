"""`python -m blowsnow_coupler` is the `blowsnow` command."""

from .cli import main

main()
