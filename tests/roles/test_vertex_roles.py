"""Which column of a vertex table has the ids. None of this needs Spark."""

import pytest

from graphkit.errors import InputError
from graphkit.roles.sample import Advisor, Sample
from graphkit.roles.vertices import EdgeIds, vertex_roles


def judge(text, used, *, counts=None, vertex_id=None, **ends):
    header, *rows = (line.split(",") for line in text.split(" / "))
    doubts, sample = [], Sample(header, rows, is_whole=counts is None)
    edges = EdgeIds(lambda: set(used.split()), **ends)

    def count(ids, places):
        return [counts[header[place]] for place in places]

    return vertex_roles(sample, Advisor(doubts.append), edges, count, vertex_id), doubts


@pytest.mark.parametrize(
    ("text", "used", "expected", "warns"),
    [
        ("tree_id,name / 1,oak / 2,elm", "1 2", "tree_id", False),
        ("tree_id,name / 1,oak / 2,elm", "oak elm", "name", False),
        ("name,height,code / oak,1,2 / elm,2,1", "1 2", "code", False),
        ("name,key:ID / oak,1 / elm,2", "1 2", "key:ID", False),
        ("id,parent_id,line / 1,2,1 / 2,1,2", "1 2", "id", False),
        ("id,login / 1,oak / 2,elm", "oak elm", "login", True),
        ("id,name / 1,oak / 2,elm", "8 9", "id", True),
    ],
)
def test_the_id_is_the_column_that_the_edges_use(text, used, expected, warns):
    roles, doubts = judge(text, used)
    assert (roles.found["id"], len(doubts)) == (expected, warns)


def test_the_whole_table_is_asked_when_its_first_rows_do_not_tell():
    roles, _ = judge("name,serial / oak,1 / elm,2", "800 900", counts={"name": 0, "serial": 2})
    assert roles.found["id"] == "serial"


def test_a_chance_match_does_not_displace_the_id():
    text = "id,floor / 101,1 / 102,2"
    with pytest.raises(InputError, match="--vertex-id floor or --vertex-id id"):
        judge(text, "1 5 6 7")
    assert judge(text, "1 5 6 7", vertex_id="id")[0].found["id"] == "id"


def test_ids_are_made_as_the_ends_are():
    roles, _ = judge("unique_id,source_dataset / 1,crm", "crm:1", parts=["source_dataset_l", "unique_id_l"])
    assert roles.parts == {"id": ["source_dataset", "unique_id"]}
    sides = {"src": "Buyer", "dst": "Shop"}
    assert judge("name,:ID(Shop) / x,1", "Shop:1", sides=sides)[0].sides == {"id": "Shop"}
    with pytest.raises(InputError, match="call its column of ids 'Buyer' or 'Shop'"):
        judge("id,name / 1,x", "Shop:1", sides=sides)
