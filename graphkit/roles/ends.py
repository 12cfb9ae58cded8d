"""Finding the two ends among titled columns: by titles that pair, else by values that overlap."""

import itertools
import re
from collections.abc import Collection

from graphkit.roles.pairs import Pair, Strength, is_pointer, lone_end, title_pairs
from graphkit.roles.sample import Advisor, Sample
from graphkit.roles.titles import says_id, says_measure, says_row_key, words
from graphkit.roles.values import Holds, are_unix_times

Ends = tuple[int, int]

_OVERLAP = 0.15
"""The least share of their values that two columns must have in common to belong together."""
_MOST_COMPARED = 30


def titled_ends(sample: Sample, taken: Collection[int], advisor: Advisor) -> Ends:
    """The places of src and dst, among the columns that no other role has `taken`."""
    free = [place for place in sample.used if place not in taken]
    titles = [title if place in free else "" for place, title in enumerate(sample.titles)]
    pairs = title_pairs(titles)
    sound = [pair for pair in pairs if _may_be_ends(sample, pair, free)]
    if sound and (ends := _among_pairs(sample, sound, free, advisor)):
        return ends
    paired = {titles[place] for pair in pairs for place in pair.ends}
    if (lone := lone_end(titles)) and lone not in paired:
        place = titles.index(lone)
        others = _without_row_keys(sample, _possible_ids(sample, [other for other in free if other != place]))
        choices = [(min(place, other), max(place, other)) for other in others]
        if len(others) == 1 and sample.shared(*choices[0]):
            ends = (
                choices[0]
                if (words(lone)[0] in ("src", "source", "from")) == (place < others[0])
                else choices[0][::-1]
            )
            _warn(sample, ends, advisor)
            return ends
        if len(others) < 2 or place < others[1]:  # after two likely ends, `source` says where a row is from
            raise advisor.unsettled(sample, f"the column {lone!r} has no counterpart", choices)
        free.remove(place)
    return _by_values(sample, free, advisor)


def _possible_ids(sample: Sample, places: Collection[int]) -> list[int]:
    """The columns that neither their titles nor what is known of their values rule out."""
    unruled = (place for place in places if not says_measure(words(sample.titles[place])))
    return [place for place in unruled if sample.is_known_to_hold(place).may_be_ids]


def _rivals(sample: Sample, pair: Pair, free: list[int]) -> list[int]:
    others = [place for place in free if place not in pair.ends]
    return [place for place in _possible_ids(sample, others) if not says_row_key(sample.titles[place])]


def _may_be_ends(sample: Sample, pair: Pair, free: list[int]) -> bool:
    held = {sample.is_known_to_hold(place) for place in pair.ends} - {Holds.NOTHING}
    if pair.strength <= Strength.USUAL_WITH_WORDS:  # but `from` and `to` may bound a period
        return not (
            pair.marks == ("from", "to") and held == {Holds.DATES} and len(_rivals(sample, pair, free)) > 1
        )
    if not all(each.may_be_ids for each in held):
        return False
    return len(held) < 2 or (pair.strength is Strength.IDS and not pair.is_pointing)


def _among_pairs(sample: Sample, pairs: list[Pair], free: list[int], advisor: Advisor) -> Ends | None:
    """The ends, or None if the pairs turn out to be no more likely than other columns."""
    best = [pair for pair in pairs if pair.strength == pairs[0].strength]
    first = best[0]
    if first.strength <= Strength.USUAL:
        if _may_be_period(sample, first) and len(_rivals(sample, first, free)) > 1:
            _warn(sample, first.ends, advisor, ", though they may bound a period")
        return first.ends
    if first.strength is Strength.USUAL_WITH_WORDS:
        return _ids_or_names(sample, best, advisor)
    if first.strength is Strength.IDS and (finer := _finer_before(sample, first, pairs, free)):
        _warn(sample, finer, advisor)
        return finer
    is_alone = len(best) == 1 and not _may_be_period(sample, first)
    if is_alone and (first.strength is Strength.IDS or len(_rivals(sample, first, free)) < 2):
        return first.ends
    with_id = [pair for pair in best if "id" in pair.stem]
    if len(with_id) == 1 and not with_id[0].is_pointing:
        return with_id[0].ends
    return _among_equals(sample, best, free, advisor)


def _finer_before(sample: Sample, ids: Pair, pairs: list[Pair], free: list[int]) -> Ends | None:
    """In `person1,person2,dept_id1,dept_id2`, the ids only describe the ends, and so have fewer values."""
    earlier = [place for place in _rivals(sample, ids, free) if place < min(ids.src, ids.dst)][:2]
    if len(earlier) < 2 or {*ids.stem} <= {"id", "unique", "node", "vertex"}:
        return None
    paired = next((pair.ends for pair in pairs if sorted(pair.ends) == earlier), None)
    if not paired and not (sample.is_at_hand and sample.overlap(*earlier) >= _OVERLAP):
        return None
    src, dst = paired or earlier
    is_finer = _variety(sample, src, dst) > _variety(sample, *ids.ends)
    return (src, dst) if is_finer and sample.holds(src).may_be_ids else None


def _may_be_period(sample: Sample, pair: Pair) -> bool:
    """Whether `from` and `to` hold years or Unix times, the earlier first."""
    if pair.marks not in (("from", "to"), ("start", "end")) or pair.stem or not sample.is_at_hand:
        return False
    cells = sample.cells(pair.src) + sample.cells(pair.dst)
    are_times = are_unix_times(cells) or all(re.fullmatch(r"(?:19|20)[0-9]{2}", cell) for cell in cells)
    return (
        bool(cells) and are_times and all(a <= b or not b for a, b in sample.combinations(pair.src, pair.dst))
    )


def _ids_or_names(sample: Sample, pairs: list[Pair], advisor: Advisor) -> Ends:
    """The first pair, unless it has names, ids stand beside them, and two ids may share a name."""
    first = pairs[0]
    ids = next((pair for pair in pairs if "name" not in pair.stem), first)
    if ids is first or not sample.is_at_hand or not _are_equivalent(sample, first, ids):
        return ids.ends
    if not sample.is_whole:
        advisor.warn(
            f"took the names in {sample.titles[first.src]!r} and {sample.titles[first.dst]!r} for the ends of the "
            f"edges; pass {advisor.columns(sample, src=ids.src, dst=ids.dst)} if two vertices may share a name"
        )
    return first.ends


def _are_equivalent(sample: Sample, one: Pair, other: Pair) -> bool:
    """Whether two pairs of columns give the same graph under different names."""
    both = sample.combinations(one.src, other.src) | sample.combinations(one.dst, other.dst)
    return len(both) == len({each[0] for each in both}) == len({each[1] for each in both})


def _among_equals(sample: Sample, pairs: list[Pair], free: list[int], advisor: Advisor) -> Ends | None:
    """Titles leave several pairs, or a weak one beside other columns, so the values decide."""
    sample.fetch()
    pairs = [pair for pair in pairs if _may_be_ends(sample, pair, free) and not _may_be_period(sample, pair)]
    pairs = [pair for pair in pairs if not pair.is_pointing or _is_best_target(sample, pair, pairs)]
    if not pairs:
        return None
    finest = max(sorted(pairs, key=lambda pair: pair.src), key=lambda pair: _variety(sample, *pair.ends))
    leads = sorted(finest.ends) == _without_row_keys(sample, _possible_ids(sample, free))[:2]
    earlier = [place for place in _rivals(sample, finest, free) if place < min(finest.ends)]
    if finest.strength is Strength.ALIKE and not leads:
        is_coarse = any(_variety(sample, place) > _variety(sample, *finest.ends) for place in earlier)
        is_preceded = len(earlier) > 1 and sample.overlap(*earlier[:2]) >= _OVERLAP
        if is_coarse or is_preceded or not sample.shared(*finest.ends):
            return None
    others = [pair for pair in pairs if pair is not finest and not _are_equivalent(sample, finest, pair)]
    if others and not (leads and all(_describes(sample, pair, finest) for pair in others)):
        choices = [pair.ends for pair in (finest, *others)]
        raise advisor.unsettled(sample, "several pairs of columns could be the ends", choices)
    if others or len(earlier) > 1 or not sample.shared(*finest.ends):
        _warn(sample, finest.ends, advisor)
    return finest.ends


def _variety(sample: Sample, *places: int) -> int:
    """How many different values some columns have between them."""
    return len(set().union(*map(sample.ids, places)))


def _is_best_target(sample: Sample, pair: Pair, pairs: list[Pair]) -> bool:
    """Whether no other column has more of the values in the pair's `parent_id`."""
    pointer = next(place for place in pair.ends if is_pointer(sample.titles[place]))
    most = max(sample.shared(other.src, other.dst) for other in pairs if pointer in other.ends)
    return 0 < sample.shared(pair.src, pair.dst) == most


def _describes(sample: Sample, attribute: Pair, ends: Pair) -> bool:
    """Whether the `attribute` has far fewer values, or each vertex has the same one wherever it occurs."""
    both = sample.combinations(ends.src, attribute.src) | sample.combinations(ends.dst, attribute.dst)
    is_coarse = 3 * _variety(sample, *attribute.ends) <= _variety(sample, *ends.ends)
    return {*ends.ends}.isdisjoint(attribute.ends) and (
        is_coarse or len(both) == len({vertex for vertex, _ in both})
    )


def _without_row_keys(sample: Sample, places: list[int]) -> list[int]:
    others = [place for place in places if not says_row_key(sample.titles[place])]
    return others if len(others) >= 2 else places


def _by_values(sample: Sample, free: list[int], advisor: Advisor) -> Ends:
    sample.fetch()
    possible = _possible_ids(sample, free)
    if len(possible) < 2:
        return _last_resort(sample, _without_row_keys(sample, free), advisor)
    untimed = [
        place
        for place in possible
        if says_id(words(sample.titles[place])) or not are_unix_times(sample.cells(place))
    ]
    likely = _without_row_keys(sample, untimed if len(untimed) >= 2 else possible)[:_MOST_COMPARED]
    if len(likely) > 2:
        ends = _overlapping(sample, likely, advisor) or _apart_from_the_rest(sample, likely)
        if ends is None:
            raise advisor.unsettled(sample, "no two columns clearly belong together")
        if ends[0] == likely[0] and _may_be_row_key(sample, likely):
            why = f"{sample.titles[likely[0]]!r} may name the rows or be an end"
            raise advisor.unsettled(sample, why, [(likely[1], likely[2]), ends])
        _warn(sample, ends, advisor)
        return ends
    ends = likely[0], likely[1]
    _refuse_a_table_of_vertices(sample, ends, [place for place in possible if place not in likely], advisor)
    if any(place < ends[1] and not says_row_key(sample.titles[place]) for place in {*free} - {*ends}):
        _warn(sample, ends, advisor)
    return ends


def _may_be_row_key(sample: Sample, likely: list[int]) -> bool:
    """As in `order_id,customer_id,product_id`: the first column never repeats, and two others could be the ends."""
    key, *others = likely[:3]
    if len(sample.rows) < 4 or not sample.is_unique(key) or sample.is_unique(others[0]):
        return False
    are_ids = all(says_id(words(sample.titles[place])) for place in others)
    return are_ids or (
        not sample.shared(key, others[0]) and 2 * len(sample.ids(others[1])) > len(sample.ids(others[0]))
    )


def _last_resort(sample: Sample, places: list[int], advisor: Advisor) -> Ends:
    """Titles or values speak against the first two columns. They are the ends if they plainly go together."""
    src, dst = places[:2]
    held = sample.holds(src), sample.holds(dst)
    if not (sample.shared(src, dst) or Holds.NOTHING in held or held[1] is Holds.TEXT is held[0]):
        raise advisor.unsettled(sample, "found no two columns of ids, only scores, amounts or dates")
    if len(places) > 2 or sample.overlap(src, dst) < _OVERLAP:
        _warn(sample, (src, dst), advisor)
    return src, dst


def _refuse_a_table_of_vertices(sample: Sample, ends: Ends, keys: list[int], advisor: Advisor) -> None:
    """In `id,name,heir`, the id is an end and the name is not. In `id,tag,user`, it is the other way round."""
    for key, (name, pointer) in itertools.product(keys, (ends, ends[::-1])):
        values = sample.ids(pointer)
        is_pointing = sample.shared(key, pointer) >= max(1, len(values) - 1)  # a root's may stand for none
        if not is_pointing or sample.holds(name) is sample.holds(pointer) or len(sample.rows) < 3:
            continue
        why = f"{sample.titles[pointer]!r} may point to {sample.titles[key]!r}"
        if sample.is_unique(name):
            raise advisor.unsettled(sample, why, [(key, pointer), ends])
        advisor.warn(f"{why}; pass {advisor.columns(sample, src=key, dst=pointer)} if those are the ends")


def _overlapping(sample: Sample, likely: list[int], advisor: Advisor) -> Ends | None:
    """The two columns that share the most values, if the next two share far fewer. The first two need less."""
    varied = [
        place for place in likely if len(sample.ids(place)) >= min(3, len(sample.rows)) or place in likely[:2]
    ]
    shared = {
        (one, other): sample.shared(one, other)
        for one, other in itertools.combinations(varied, 2)
        if sample.overlap(one, other) >= _OVERLAP and sample.cells(one) != sample.cells(other)
    }
    if not shared:
        return None
    close = sorted(
        (ends for ends in shared if 2 * shared[ends] > max(shared.values())), key=lambda e: -shared[e]
    )
    first, best = (likely[0], likely[1]), close[0]
    is_doubtful = len(close) > 1 and best != first and sample.counts_rows(first[0])
    if first in shared and (first in close or sample.holds(best[0]) is Holds.INTEGERS) and not is_doubtful:
        return first
    # Small integers overlap by chance, so they must not displace a column that repeats its values as ends do.
    passed = [place for place in likely if place < best[1] and place not in best]
    passed = [
        place for place in passed if 4 * len(sample.ids(place)) > shared[best]
    ]  # a few values are labels
    if len(close) == 1 and (sample.holds(best[0]) is Holds.TEXT or all(map(sample.is_unique, passed))):
        return best
    raise advisor.unsettled(
        sample, "several pairs of columns could be the ends", [*dict.fromkeys([*close, first])]
    )


def _apart_from_the_rest(sample: Sample, likely: list[int]) -> Ends | None:
    """No columns overlap, as in a sparse or bipartite graph. Two may still be more like ids than the others."""
    with_id = [place for place in likely if says_id(words(sample.titles[place]))]
    if len(with_id) == 2:
        return with_id[0], with_id[1]
    src, dst, *rest = likely
    fewest = min(len(sample.ids(src)), len(sample.ids(dst)))
    held = sample.holds(src), sample.holds(dst)

    def is_unlike(place: int) -> bool:
        is_other_kind = held[0] is held[1] is not sample.holds(place)
        return is_other_kind or len(sample.ids(place)) < fewest or not sample.cells(place)

    return (src, dst) if all(map(is_unlike, rest)) else None


def _warn(sample: Sample, ends: Ends, advisor: Advisor, doubt: str = "") -> None:
    src, dst = (sample.titles[place] for place in ends)
    advisor.warn(
        f"took {src!r} and {dst!r} for the ends of the edges{doubt}, of the columns {sample.listed()}; "
        f"pass {advisor.columns(sample, src=ends[0], dst=ends[1])} to confirm it, or name two others"
    )
