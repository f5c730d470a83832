"""This module writes a network as GraphML, which Gephi, Cytoscape, igraph and NetworkX read.

igraph's own writer numbers the nodes, needs a real file, and fails on a control character.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO
from xml.sax.saxutils import escape, quoteattr

if TYPE_CHECKING:
    import pandas

GRAPHML = "graphml"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TYPES = {"f": "double", "i": "long"}  # by NumPy's kind


def write_graphml(nodes: pandas.DataFrame, edges: pandas.DataFrame, file: BinaryIO) -> None:
    """This function writes an undirected network, edge by edge.

    The index of `nodes` has their ids, which `edges` has as `source` and `target`. Every other
    column is an attribute.
    """
    file.writelines(f"{line}\n".encode() for line in _lines(nodes, edges))


def _lines(nodes: pandas.DataFrame, edges: pandas.DataFrame) -> Iterator[str]:
    values = edges.drop(columns=["source", "target"])
    ids = {name: quoteattr(_legal(name)) for name in nodes.index}
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, table in (("node", nodes), ("edge", values)):
        for number, (name, dtype) in enumerate(table.dtypes.items()):
            kind = _TYPES.get(dtype.kind, "string")
            attribute = f'attr.name={quoteattr(_legal(str(name)))} attr.type="{kind}"'
            yield f'  <key id="{owner[0]}{number}" for="{owner}" {attribute}/>'
    yield '  <graph edgedefault="undirected">'
    for name, *cells in nodes.itertuples(name=None):
        yield f"    <node id={ids[name]}>{''.join(_data('n', cells))}</node>"
    rows: Iterable[Sequence[Any]] = values.itertuples(index=False, name=None)
    for source, target, row in zip(edges["source"], edges["target"], rows, strict=True):
        ends = f"source={ids[source]} target={ids[target]}"
        yield f"    <edge {ends}>{''.join(_data('e', row))}</edge>"
    yield "  </graph>\n</graphml>"


def _data(prefix: str, cells: Sequence[Any]) -> Iterator[str]:
    for number, cell in enumerate(cells):
        if cell not in (None, "") and cell == cell:  # NaN is a missing value.
            text = escape(_legal(cell), {"\r": "&#13;"}) if isinstance(cell, str) else cell
            yield f'<data key="{prefix}{number}">{text}</data>'


def _legal(text: str) -> str:
    r"""This function spells out the characters that XML cannot hold, so that ids stay distinct.

    >>> print(_legal("a\x01"))
    a\u0001
    """
    return _NOT_IN_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
