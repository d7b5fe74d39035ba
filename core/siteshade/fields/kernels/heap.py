"""A binary heap in two arrays. Of equal keys the smaller item comes first."""

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import lean_kernel


@lean_kernel
def push(keys: Floats, items: Indices, size: int, key: float, item: int) -> None:
    """Fill the gap at place `size`."""
    place = size
    while place:
        parent = (place - 1) >> 1
        if keys[parent] < key or (keys[parent] == key and items[parent] < item):
            break
        keys[place], items[place], place = keys[parent], items[parent], parent
    keys[place], items[place] = key, item


@lean_kernel
def pop(keys: Floats, items: Indices, size: int) -> int:
    """Sink the gap to a leaf and fill it with the last entry, which takes fewer comparisons than sinking that."""
    first, place, last = items[0], 0, size - 1
    while 2 * place + 1 < last:
        a, b = 2 * place + 1, 2 * place + 2
        child = a + int((keys[b] < keys[a]) | (keys[b] == keys[a]) & (items[b] < items[a]))
        keys[place], items[place], place = keys[child], items[child], child
    if place != last:
        push(keys, items, place, keys[last], items[last])
    return first
