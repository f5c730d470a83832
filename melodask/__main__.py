"""This module lets `python -m melodask` run the commands."""

from melodask.cli.app import main

if __name__ == "__main__":
    main()
