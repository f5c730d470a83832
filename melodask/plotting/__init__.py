"""This package draws charts and figures. It is the only one that draws with Matplotlib."""
