"""This package has the explorer's routes, with a module for each entry of the menu."""
