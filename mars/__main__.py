"""Lets `python -m mars` run the `mars` command."""

from mars.cli import main

if __name__ == "__main__":
    main()
