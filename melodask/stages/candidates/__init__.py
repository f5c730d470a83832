"""This stage turns each recording's pitch into a contour, and marks its candidates."""
