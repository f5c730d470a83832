"""This package measures how a phrase is sung, and how much melody recordings share."""
