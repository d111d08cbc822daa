"""A compiled hash table that numbers names in order of first appearance.

Name k is `letters[start[k] : start[k + 1] - 1]`, and a line feed follows it, so that Python decodes all names in one
step. `slots` is probed linearly and holds k + 1, or 0 if empty. Its length is a power of two, over half of it empty.
"""

import os

import numpy as np

from simplexkit.kernels.kernel import Flags, Ints, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import ints, release, resized

ABSENT = -1
LINE_FEED = ord("\n")
MIXER = 0x2545F4914F6CDD1D  # odd, with well-spread bits: a product's high half depends on every letter so far
FIRST_SLOTS = 256


class NameTable(Record):
    letters: Flags
    start: Words
    slots: Ints
    count: int
    salt: int  # random, so that no file collides every time; the numbering does not depend on it


def new_table() -> NameTable:
    table = NameTable()
    table.letters = np.zeros(FIRST_SLOTS, np.int8)
    table.start = np.zeros(FIRST_SLOTS // 2 + 1, np.int64)
    table.slots = np.zeros(FIRST_SLOTS, np.int32)
    table.salt = int.from_bytes(os.urandom(7))
    return table


def lines_of(table: NameTable) -> Flags:
    """All the names, each followed by a line feed."""
    return table.letters[: table.start[table.count]]


def decoded(lines: Flags) -> list[str]:
    return lines.tobytes().decode().split("\n")[:-1]


def names_of(table: NameTable) -> list[str]:
    return decoded(lines_of(table))


def name_of(table: NameTable, number: int) -> str:
    return table.letters[table.start[number] : table.start[number + 1] - 1].tobytes().decode()


@kernel
def _name(table: NameTable, number: int) -> Flags:
    return table.letters[table.start[number] : table.start[number + 1] - 1]


@kernel
def _same(first: Flags, second: Flags) -> bool:
    if len(first) != len(second):
        return False
    for k in range(len(first)):
        if first[k] != second[k]:
            return False
    return True


@kernel
def _slot(table: NameTable, name: Flags) -> int:
    """The slot that holds the name, or else the empty one where it belongs."""
    code = table.salt
    for k in range(len(name)):
        code = (code ^ name[k]) * MIXER
    mask = len(table.slots) - 1
    slot = ((code ^ (code >> 32)) * MIXER >> 32) & mask
    while table.slots[slot] != 0 and not _same(_name(table, table.slots[slot] - 1), name):
        slot = (slot + 1) & mask
    return slot


@kernel
def find(table: NameTable, name: Flags) -> int:
    """The name's number, or ABSENT."""
    return table.slots[_slot(table, name)] - 1


@kernel
def append_line(buffer: Flags, used: int, word: Flags) -> Flags:
    """The buffer, grown if need be, with a word and a line feed after its first `used` bytes."""
    if used + len(word) >= len(buffer):
        buffer = resized(buffer, 2 * (used + len(word)) + 1)
    for k in range(len(word)):
        buffer[used + k] = word[k]
    buffer[used + len(word)] = LINE_FEED
    return buffer


@kernel
def _grow(table: NameTable) -> None:
    size = 4 * len(table.slots)
    table.start = resized(table.start, size // 2 + 1)
    old, table.slots = table.slots, ints(table, size)
    release(old)
    for number in range(table.count):
        table.slots[_slot(table, _name(table, number))] = number + 1


@kernel
def intern(table: NameTable, name: Flags) -> int:
    """The name's number, which is a new one if the table lacked it."""
    slot = _slot(table, name)
    if table.slots[slot] != 0:
        return table.slots[slot] - 1
    used = table.start[table.count]
    table.letters = append_line(table.letters, used, name)
    table.count += 1
    table.start[table.count], table.slots[slot] = used + len(name) + 1, table.count
    if 2 * table.count == len(table.slots):
        _grow(table)
    return table.count - 1
