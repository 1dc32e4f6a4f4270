"""Which masses to put on a pressure balance."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from math import floor, fsum, isfinite, log10

# Totals are compared in whole steps of about this power of ten below the set's own total.
_DIGITS = 13
# Of each half of the set. Any twelve pieces have no more loads than this.
_MOST_LOADS = 4096


def propose_load(target: float, pieces: Sequence[tuple[str, float]], always: Collection[str]) -> list[str]:
    """Gives the names of the load whose total is nearest the target, in the order of `pieces`.

    Of equally near loads it takes the one with the fewest pieces, and then the heaviest and the first
    listed, so that a higher point adds to a lower one's stack instead of swapping its twins.
    """
    if not isfinite(target) or not all(isfinite(worth) for _name, worth in pieces):
        raise ValueError("The target and every worth must be finite.")
    loose = [index for index, (name, worth) in enumerate(pieces) if name not in always and worth > 0]
    loose.sort(key=lambda index: -pieces[index][1])
    chosen = {index for index, (name, _worth) in enumerate(pieces) if name in always}
    lacking = target - fsum(pieces[index][1] for index in chosen)
    if loose and lacking > 0:
        worths = [pieces[index][1] for index in loose]
        total = fsum(worths)
        step = 10.0 ** (floor(log10(total)) - _DIGITS)
        search = _Search([round(worth / step) for worth in worths], round(min(lacking, total) / step))
        chosen |= {loose[place] for place in search.nearest()}
        # With nothing on it, a balance gives no pressure at all.
        chosen = chosen or {min(loose, key=lambda index: pieces[index][1])}
    return [name for index, (name, _worth) in enumerate(pieces) if index in chosen]


class _Search:
    """Meets in the middle, between the loads of the heavier half and those of the lighter.

    A load is one integer: its total in the high bits, and below them its rank, which is the count of
    pieces less a bit for each. Adding loads then adds both, and sorting puts the preferred one first.
    """

    def __init__(self, worths: Sequence[int], target: int) -> None:
        self.worths, self.target, self.count = worths, target, len(worths)
        self.rank_bits = self.count + self.count.bit_length()
        self.rank_mask = (1 << self.rank_bits) - 1
        # Each worth was rounded to a step, so totals this close are equal.
        self.noise = self.count
        greedy = target
        for worth in worths:
            greedy -= worth if worth <= greedy else 0
        self.worst_miss = greedy + self.noise

    def nearest(self) -> list[int]:
        middle = self.count // 2
        heavy, light = self._loads(range(middle)), self._loads(range(middle, self.count))
        totals = [load >> self.rank_bits for load in light]
        rests = [self.target - (load >> self.rank_bits) for load in heavy]
        misses = [_miss(totals, rest) for rest in rests]
        reach = min(misses) + self.noise
        rank = min(
            (load + other) & self.rank_mask
            for load, rest, miss in zip(heavy, rests, misses, strict=True)
            if miss <= reach
            for other in light[bisect_left(totals, rest - reach) : bisect_left(totals, rest + reach + 1)]
        )
        return [place for place in range(self.count) if -rank & self._bit(place)]

    def _bit(self, place: int) -> int:
        return 1 << (self.count - 1 - place)

    def _loads(self, places: range) -> list[int]:
        """Lists in order the best load for each total that could be part of the nearest."""
        loads, to_come, bits, width = [0], sum(self.worths), self.rank_bits, 0
        too_much = (self.target + self.worst_miss + 1) << bits
        for place in places:
            to_come -= self.worths[place]
            piece = (self.worths[place] << bits) + (1 << self.count) - self._bit(place)
            loads = sorted(loads + [load + piece for load in loads])
            too_little = (self.target - self.worst_miss - to_come) << bits
            loads = loads[bisect_left(loads, too_little) : bisect_left(loads, too_much)]
            loads = list({load >> bits: load for load in reversed(loads)}.values())[::-1]
            if len(loads) > _MOST_LOADS:
                while 3 * len({load >> (bits + width) for load in loads}) > _MOST_LOADS:
                    width += 1
                loads = sorted(set(self._thinned(loads, bits + width)))
        return loads

    def _thinned(self, loads: Sequence[int], shift: int) -> Iterator[int]:
        """Keeps of each narrow band of totals the lightest load, the heaviest, and that with fewest pieces.

        With a band's ends kept, the search still finds the nearest total, unless it finds one that
        misses the target by less than a band's width.
        """
        start = 0
        while start < len(loads):
            end = bisect_left(loads, ((loads[start] >> shift) + 1) << shift, start)
            yield from (loads[start], loads[end - 1], min(loads[start:end], key=self.rank_mask.__and__))
            start = end


def _miss(totals: Sequence[int], wanted: int) -> int:
    index = bisect_left(totals, wanted)
    return min(abs(total - wanted) for total in totals[max(index - 1, 0) : index + 1])
