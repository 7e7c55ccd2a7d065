"""JSON, which may hold a graph, read by `node_link`, or a binary quadratic model of dimod, read by `bqm`."""

import json

from mars.files.content import Listing
from mars.files.formats import bqm, node_link
from mars.files.source import Source


def read(source: Source) -> Listing:
    try:
        saved = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the JSON is damaged or cut off ({error}); save it again") from None
    if node_link.is_node_link(saved):
        return node_link.read(saved, source)
    if not bqm.is_bqm(saved):
        raise ValueError(
            "this JSON is not a graph and not a binary quadratic model of dimod; save a graph with "
            "networkx.node_link_data, or a model with its to_serializable()"
        )
    if source.options.columns:
        raise ValueError("--columns is for a table of edges, and this is dimod's JSON; leave it out")
    return bqm.read(saved)
