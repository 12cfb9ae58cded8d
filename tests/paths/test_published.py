"""Answers that others published, and real queries against rdflib."""

import gzip
import json
import re
from pathlib import Path
from urllib.parse import urlparse

import pandas as pd
import pytest
import rdflib
from rdflib.collection import Collection
from rdflib.query import Result

import graphkit as gk
from graphkit.paths import sizing
from tests.support import rows

pytestmark = pytest.mark.filterwarnings("ignore:no edge has the label")

MANIFEST = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QUERY = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
CASIM = "http://wbi.informatik.hu-berlin.de/casim.rdfs#"


@pytest.fixture
def task_edges(request, monkeypatch):
    """A limit, or `("staged", limit)` for the route that only a large graph would take."""
    if isinstance(request.param, tuple):
        monkeypatch.setattr(sizing, "_FEW_ARCS", 0)
        return request.param[1]
    return request.param


def routes(small):
    limits = [None, *(pytest.param(limit, marks=pytest.mark.slow) for limit in small)]
    return pytest.mark.parametrize("task_edges", limits, indirect=True, ids=str)


def w3c_cases(folder):
    """For each test: its name, the query, the files of the graphs that it reads, and the result."""
    manifest = rdflib.Graph().parse(folder / "manifest.ttl")

    def file(iri):
        return folder / Path(urlparse(iri).path).name

    for case in Collection(manifest, next(manifest.objects(None, MANIFEST.entries))):
        action = manifest.value(case, MANIFEST.action)
        query = file(manifest.value(action, QUERY["query"])).read_text()
        graphs = [file(iri) for iri in manifest.objects(action, QUERY.data | QUERY.graphData)]
        with file(manifest.value(case, MANIFEST.result)).open("rb") as result:
            chosen = [graph for graph in graphs if f"<{graph.name}>" in query] or graphs
            yield case.fragment, query, chosen, Result.parse(result, format="xml")


def triple_pattern(query):
    """The subject, path and object of a query's one pattern, with its IRIs written out."""
    prefixes = dict(re.findall(r"(?i)prefix\s+(\w*):\s*<(.*?)>", query))
    pattern = re.findall(r"[{}]([^{}]*)}", re.sub(r"VALUES.*", "", query))[0]
    pattern = re.sub(r"(?<=[!^])a\b", f"<{rdflib.RDF.type}>", pattern)
    pattern = re.sub(
        r"<.*?>|(\w*):(\w+)", lambda name: f"<{prefixes[name[1]]}{name[2]}>" if name[2] else name[0], pattern
    )
    return pattern.split()


def solutions(spark, query, file, task_edges):
    """In SPARQL the empty walk matches a constant that the data lacks, so constants become vertices."""
    subject, path, object_ = triple_pattern(query)
    triples = [(src.n3(), dst.n3(), str(label)) for src, label, dst in rdflib.Graph().parse(file)]
    constants = [term for term in (subject, object_) if not term.startswith("?")]
    edges = pd.DataFrame(triples, columns=["src", "dst", "label"], dtype="string")
    graph = gk.Graph(edges, pd.DataFrame({"id": constants}) if constants else None)
    values = re.findall(r"VALUES \?\w+ { (\w+) }", query) or None
    sources, targets = ([term] if term in constants else values for term in (subject, object_))
    found = gk.path_query(graph, path, sources=sources, targets=targets, task_edges=task_edges)
    return [{subject[1:]: src, object_[1:]: dst} for src, dst in found.collect()]


@pytest.mark.long
@routes([0, ("staged", 2)])
def test_the_w3c_property_path_suite(spark, data, task_edges):
    cases = list(w3c_cases(data / "w3c-property-path"))
    assert len(cases) == 33
    for name, query, graphs, result in cases:
        found = [solution for file in graphs for solution in solutions(spark, query, file, task_edges)]
        if result.type == "ASK":
            assert bool(found) == result.askAnswer, name
        else:
            expected = {
                tuple(binding[variable].n3() for variable in result.vars) for binding in result.bindings
            }
            assert {tuple(row[str(variable)] for variable in result.vars) for row in found} == expected, name


@pytest.mark.long
@routes([4000, ("staged", 20_000)])
def test_the_published_advogato_answers(spark, data, task_edges):
    folder = data / "labelled"
    edges = pd.read_csv(folder / "01-advogato.txt.gz", sep="\t", comment="#", names=["src", "label", "dst"])
    edges[["src", "dst"]] = pd.factorize(edges[["src", "dst"]].to_numpy().ravel())[0].reshape(-1, 2)
    asked = pd.DataFrame(
        case
        for kind in ("positive", "negative")
        for case in json.loads((folder / f"01-advogato-{kind}.json").read_text())
    )
    assert len(asked) == 2000
    graph = gk.Graph(edges)
    for (first, second), cases in asked.groupby(asked.labelConstraint.map(tuple)):
        found = gk.path_query(
            graph, f"({first}/{second})+", sources=cases.source, targets=cases.target, task_edges=task_edges
        )
        joined = set(found.toPandas().itertuples(index=False, name=None))
        assert [pair in joined for pair in zip(cases.source, cases.target, strict=True)] == list(cases.isTrue)


@pytest.mark.long
@pytest.mark.parametrize(
    "from_source", [True, pytest.param(False, marks=pytest.mark.slow)], ids=["source", "all pairs"]
)
@routes([20])
def test_the_alibaba_queries_agree_with_rdflib(spark, data, task_edges, from_source):
    with gzip.open(data / "labelled" / "alibaba.nt.gz", "rt") as lines:
        triples = [[term[1:-1] for term in line.split()[:3]] for line in lines]
    graph, store = gk.Graph(pd.DataFrame(triples, columns=["src", "label", "dst"])), rdflib.Graph()
    for triple in triples:
        store.add(tuple(map(rdflib.URIRef, triple)))
    queries = (
        (data / "labelled" / "new_bio_queries_single_src.txt")
        .read_text()
        .replace("casim:", CASIM)
        .splitlines()
    )
    assert len(queries) == 12
    for source, query in map(str.split, queries):
        path = re.sub(r"(?<=[)>*+])(?=[(<])", "/", query)
        expected = {(str(src), str(dst)) for src, dst in store.query(f"SELECT ?s ?o {{ ?s {path} ?o }}")}
        found = gk.path_query(graph, query, sources=[source] if from_source else None, task_edges=task_edges)
        assert rows(found) == sorted(pair for pair in expected if pair[0] == source or not from_source)
