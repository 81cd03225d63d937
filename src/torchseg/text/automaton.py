"""Compile the boundary rules into two automata, one reading forwards and one backwards.

The pair of states that meet at a gap decides which rule acts on it, so any number of rules costs
three table look-ups for each character.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from torchseg import codes
from torchseg.text.rules import CLASSES, MACROS, RULES, Rule

_CLASS_IDS = {name: index for index, name in enumerate(CLASSES)}


class _Fragment(NamedTuple):
    """The positions where a pattern can start and end, and whether it matches nothing too."""

    first: set[int]
    last: set[int]
    nullable: bool


@dataclass
class _Positions:
    """A Glushkov automaton: one position for each character class set in the patterns."""

    accepts: list[set[int]] = field(default_factory=list)
    edges: set[tuple[int, int]] = field(default_factory=set)

    def link(self, left: _Fragment, right: _Fragment) -> _Fragment:
        self.edges |= {(a, b) for a in left.last for b in right.first}
        return _Fragment(
            left.first | right.first if left.nullable else left.first,
            left.last | right.last if right.nullable else right.last,
            left.nullable and right.nullable,
        )

    def parse(self, pattern: str) -> _Fragment:
        return self._choice([")", *re.findall(r"!?\w+|\S", pattern)[::-1]])

    def _choice(self, stack: list[str]) -> _Fragment:
        """Parse up to the closing bracket, taking tokens from the end of `stack`."""
        done, current = _Fragment(set(), set(), False), _Fragment(set(), set(), True)
        while True:
            token = stack.pop()
            if token in "|)":
                done = _Fragment(
                    done.first | current.first,
                    done.last | current.last,
                    done.nullable or current.nullable,
                )
                if token == ")":
                    return done
                current = _Fragment(set(), set(), True)
                continue
            item = self._choice(stack) if token == "(" else self._name(token)
            if stack[-1] in "*+?":
                repeat = stack.pop()
                if repeat != "?":
                    self.link(item, item)
                item = item._replace(nullable=item.nullable or repeat != "+")
            current = self.link(current, item)

    def _name(self, name: str) -> _Fragment:
        classes = _class_set(name)
        if classes is None:
            return self.parse(MACROS[name])
        self.accepts.append(classes)
        return _Fragment({len(self.accepts) - 1}, {len(self.accepts) - 1}, False)


def _class_set(name: str) -> set[int] | None:
    """The classes that `name` stands for, or None if it is more than one character long."""
    if name in _CLASS_IDS:
        return {_CLASS_IDS[name]}
    if name.startswith("!"):
        return set(_CLASS_IDS.values()) - (_class_set(name[1:]) or set())
    if not re.fullmatch(r"\w+( \| \w+)*", MACROS[name]):
        return None
    members = [_class_set(part) for part in MACROS[name].split(" | ")]
    return None if None in members else set().union(*filter(None, members))


def class_ids(name: str) -> list[int]:
    """The class numbers of a class, or of a macro that is a choice of classes."""
    return sorted(_class_set(name) or ())


def _determinise(
    accepts: list[set[int]], edges: set[tuple[int, int]], entries: set[int]
) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
    """Subset construction, matching from anywhere. State 0 is the state after a pad.

    Returns the [state, class] transitions and the [state, position] membership.
    """
    follow: list[set[int]] = [set() for _ in accepts]
    for source, target in edges:
        follow[source].add(target)
    by_class = [{p for p, taken in enumerate(accepts) if c in taken} for c in _CLASS_IDS.values()]
    states = [frozenset(entries & by_class[0])]
    numbers = {states[0]: 0}
    table = []
    for state in states:
        reachable = entries.union(*(follow[position] for position in state))
        row = [0]
        for positions in by_class[1:]:
            successor = frozenset(reachable & positions)
            if successor not in numbers:
                numbers[successor] = len(states)
                states.append(successor)
            row.append(numbers[successor])
        table.append(row)
    members = np.zeros((len(states), len(accepts)), np.float32)
    for number, state in enumerate(states):
        members[number, list(state)] = 1
    return np.array(table, np.int16), members


def _numbered(rows: NDArray[Any]) -> NDArray[np.int16]:
    """Number the distinct rows in order of first appearance."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int16)


def _minimise(
    transitions: NDArray[np.int16], outputs: NDArray[np.uint8]
) -> tuple[NDArray[np.int16], NDArray[np.uint8]]:
    """Merge the states that no input tells apart (Moore's algorithm)."""
    groups = _numbered(outputs)
    while (finer := _numbered(np.column_stack([groups, groups[transitions]]))).max() > groups.max():
        groups = finer
    kept = np.unique(groups, return_index=True)[1]
    return groups[transitions[kept]], outputs[kept]


@cache
def compile_rules() -> tuple[dict[str, NDArray[Any]], list[str]]:
    """The tables of a model file's `rules` group, and the name of each verdict.

    `verdicts[forward state, backward state]` indexes `actions[patterns on?]`. Verdict 0 is FREE.
    """
    positions = _Positions()
    firsts: set[int] = set()
    lasts: set[int] = set()
    verdicts: list[tuple[Rule, int, set[tuple[int, int]]]] = []
    for rule in RULES:
        before, after = positions.parse(rule.before), positions.parse(rule.after)
        outside = set(positions.edges)
        body = positions.parse(rule.body)
        inside = set(positions.edges)
        whole = positions.link(positions.link(before, body), after)
        firsts |= whole.first
        lasts |= whole.last
        verdicts.append((rule, rule.inside, inside - outside))
        verdicts.append((rule, rule.edges, positions.edges - inside))
    verdicts = [verdict for verdict in verdicts if verdict[1] != codes.FREE]
    verdicts.sort(key=lambda verdict: verdict[0].optional and verdict[1] == codes.CUT)

    forward, left = _determinise(positions.accepts, positions.edges, firsts)
    backward, right = _determinise(positions.accepts, {(b, a) for a, b in positions.edges}, lasts)
    table = np.zeros((len(forward), len(backward)), np.uint8)
    numbers = {("", False, codes.FREE): 0}
    for rule, action, edges in reversed(verdicts):
        sources, targets = np.array(sorted(edges)).T
        number = numbers.setdefault((rule.name, rule.optional, action), len(numbers))
        table[left[:, sources] @ right[:, targets].T > 0] = number
    forward, table = _minimise(forward, table)
    backward, table = _minimise(backward, table.T)
    actions = [
        [codes.FREE if optional else action for _, optional, action in numbers],
        [action for _, _, action in numbers],
    ]
    tables: dict[str, NDArray[Any]] = {
        "forward_states": forward,
        "backward_states": backward,
        "verdicts": np.ascontiguousarray(table.T),
        "actions": np.array(actions, np.uint8),
    }
    return tables, [name for name, _, _ in numbers]
