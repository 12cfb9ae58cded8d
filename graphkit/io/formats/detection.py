"""Which format a source has: by its first bytes where they say, else by its name, else its first lines."""

import re

from graphkit.errors import InputError
from graphkit.io.finding.sources import Source, suffix_of
from graphkit.io.formats.adjacency import looks_like_adjacency
from graphkit.io.formats.metis import SIZE_LINE
from graphkit.io.formats.numbered import DIMACS_COMMENT, DIMACS_PROBLEM
from graphkit.io.formats.records import NETWORKX_EDGE, TRIPLE

# Each format's other names, which are also the endings of its files.
_FORMATS = {
    "edges": ("csv", "tsv", "edgelist", "konect", "snap", "graphalytics", "e"),
    "adjacency": ("adjlist", "adj"),
    "networkx": (),
    "mtx": ("mm", "matrixmarket"),
    "metis": ("graph",),
    "dimacs": ("gr", "pace", "col", "clq"),
    "ntriples": ("nt",),
    "jsonl": ("json", "ndjson"),
    "parquet": ("pq",),
    "orc": (),
    "delta": (),
    "table": (),
    "gml": (),
    "graphml": (),
    "pajek": ("net", "paj"),
}
_BY_NAME = {name: format for format, names in _FORMATS.items() for name in (format, *names)}
# Many plain edge lists have these endings too, so the first lines must bear the format out.
_SHARED_ENDINGS = {".graph", ".gr", ".net", ".col", ".table", ".networkx", ".mm"}
_FIRST_LINES = {
    "mtx": r"(?i)%+MatrixMarket\b.*",
    "pajek": r"(?i)\*(?:vertices|network)\b.*",
    "graphml": r"<\?xml\b.*|<graphml\b.*",
    "gml": r'Creator\s+".*|graph\s*\[.*',
    "jsonl": r'\{\s*".*',
    "ntriples": TRIPLE,
    "networkx": NETWORKX_EDGE,
}
_NOT_READ = {
    ".ttl": "Turtle",
    ".rdf": "RDF/XML",
    ".nq": "N-Quads",
    ".gexf": "GEXF",
    ".dot": "DOT",
    ".gv": "DOT",
}


def checked_format(name: str) -> str:
    format = _BY_NAME.get(re.sub(r"[\W_]", "", name.lower()))
    if format is None:
        raise InputError(f"unknown format {name!r}; the formats are {', '.join(_FORMATS)}")
    return format


def format_by_name(source: Source) -> str | None:
    """The format that the files' magic numbers or endings settle."""
    if source.folder and source.system.entry(f"{source.folder}/_delta_log"):
        return "delta"  # its Parquet files include deleted rows
    start = source.system.read(source.first.path, 0, 8) if source.first.size else b""
    if re.match(rb"PAR1[\x00-\x1f]|ORC(?:[\x00-\x08\x0e-\x1f\x7f-\xff]|[^\x00]*\x00)", start):
        return "parquet" if start.startswith(b"PAR1") else "orc"
    endings = {suffix_of(file.name) for file in source.files} - _SHARED_ENDINGS
    if other := next((_NOT_READ[ending] for ending in sorted(endings) if ending in _NOT_READ), None):
        raise InputError(f"{source.path} is {other}, which is not read; save it as N-Triples, GraphML or CSV")
    formats = {_BY_NAME.get(ending[1:], "edges") for ending in endings}
    if len(formats) > 1:
        raise InputError(
            f"{source.path} mixes files of several formats ({', '.join(sorted(formats))}); "
            "choose some with a glob such as '*.csv', or pass --format"
        )
    return next(iter(formats - {"edges"}), None)


def format_by_content(source: Source, head: list[str]) -> str:
    """The format that a file's first lines show; an edge list if they show none."""
    lines = [line.strip() for line in head if line.strip()]
    content = [line for line in lines if line[0] not in "#%"]
    for format, pattern in _FIRST_LINES.items():
        if any(re.fullmatch(pattern, line) for line in [*lines[:1], *content[:1]]):
            return format
    first = next((line for line in content if not re.fullmatch(DIMACS_COMMENT, line)), "")
    if DIMACS_PROBLEM.fullmatch(first):
        return "dimacs"
    if content[:2] == ["graph", "["]:
        return "gml"
    if suffix_of(source.first.name) == ".graph" and content and SIZE_LINE.fullmatch(content[0]):
        return "metis"
    return "adjacency" if looks_like_adjacency(head) else "edges"
