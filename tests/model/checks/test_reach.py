from itertools import permutations

import numpy as np
import pytest

from dta_app.model import Turns
from dta_app.model.checks import unreachable_pairs
from tests.builders import build


def reachable(ends, through, banned, origin):
    """A plain search from link to link."""
    seen = {link for link, (tail, _) in enumerate(ends) if tail == origin}
    waiting = list(seen)
    while waiting:
        link = waiting.pop()
        for after, (tail, _) in enumerate(ends):
            if tail == ends[link][1] and through[tail] and (link, after) not in banned and after not in seen:
                seen.add(after)
                waiting.append(after)
    return {ends[link][1] for link in seen}


@pytest.mark.parametrize("seed", range(25))
def test_unreachable_pairs_agree_with_a_plain_search(seed):
    random = np.random.default_rng(seed)
    ends = [(7, 0), *map(tuple, random.integers(8, size=(random.integers(6, 24), 2)))]
    through = random.random(8) > 0.2
    turns = [(a, b) for a, b in permutations(range(len(ends)), 2) if ends[a][1] == ends[b][0]]
    banned = [turn for turn in turns if random.random() < 0.3 * (seed % 3)]
    pairs = list(permutations(range(8), 2))
    scenario = build([(*link, 1800, 60) for link in ends], [(*pair, 1) for pair in pairs])
    scenario = scenario.with_network(
        nodes=scenario.network.nodes.replace(through=through),
        banned_turns=Turns(from_link=[a for a, _ in banned], to_link=[b for _, b in banned]),
    )
    goals = [reachable(ends, through, banned, origin) for origin in range(8)]
    expected = [row for row, (origin, destination) in enumerate(pairs) if destination not in goals[origin]]
    assert unreachable_pairs(scenario).tolist() == expected
