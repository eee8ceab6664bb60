"""`python -m neoedge`."""

from .cli import main

main()
