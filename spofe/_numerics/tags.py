"""Tagged rows: the columns of a table, followed by four numbers that say where each row belongs."""

from ..contracts import Array

#: The row's place in the user's table, from 0, and 1 if the fit keeps the row or else 0.
POSITION, KEPT = -4, -3
#: A number that only rows of the same cluster share, and one that rises with time.
CLUSTER, TIME = -2, -1
N_TAGS = 4


def untagged(block: Array) -> Array:
    return block[:, :-N_TAGS]


def tags_of(block: Array) -> Array:
    return block[:, -N_TAGS:]
