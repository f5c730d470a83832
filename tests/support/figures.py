"""This module reads the figures that tests save."""

import re

from defusedxml import ElementTree


def texts_in(svg):
    """This function parses an SVG, and returns each of its lines of text."""
    return [
        text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    ]


def drawing_in(svg):
    """This function drops the ids of an SVG's clips, which hash the last bits of its layout."""
    return re.sub(rb"\bp[0-9a-f]{10}\b", b"", svg)
