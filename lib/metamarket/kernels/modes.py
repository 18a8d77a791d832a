"""The inner loop of the fast sum: add each trade to every mode, let them decay, and read them.

Doubling a rate turns its loss d = 1 - exp(-gap) into d * (2 - d), so no exponential is computed:
the even modes are one chain of doublings, and the odd modes another.

Each trade then waits on the trade before it, and each mode on a slower one. An assembly line
breaks both waits. Every worker owns four modes, applies a block of trades to them, and hands the
block to the next. At any moment the workers hold different blocks, so a crew of eight moves in
step, as one vector instruction.
"""

from __future__ import annotations

import math

import numpy as np

from metamarket._jit import jit

WORKERS, BLOCK = 8, 8
# A crew's arrays are flat, so that the compiler can see which writes and reads are apart.
# A row has a slot for each trade of the block and each worker, and one trade's worth to spare.
SLOTS = BLOCK * WORKERS
ROW = SLOTS + WORKERS
# The rows that travel with a trade: two losses, a weight and its ratio, and the price so far.
# Workers write one slot ahead. Starting at slot 7 aligns those writes, which makes them faster.
EVEN, ODD, WEIGHT, RATIO, PRICE = range(WORKERS - 1, 5 * ROW, ROW)


@jit
def carry(
    gap: np.ndarray, kick: np.ndarray, weights: np.ndarray, which: np.ndarray, readout: np.ndarray
) -> np.ndarray:
    """The price before each trade. `gap` is the time to the next, times the slowest rate."""
    crews = -(-len(readout) // (4 * WORKERS))
    taken, handed = np.zeros((crews, 5 * ROW)), np.zeros((crews, 5 * ROW))
    modes, reads = np.zeros((crews, 4 * ROW)), np.zeros((crews, 4 * ROW))
    for mode in range(len(readout)):
        worker = mode // 4
        for i in range(BLOCK):
            reads[worker // WORKERS, mode % 4 * ROW + i * WORKERS + worker % WORKERS] = readout[
                mode
            ]
    # A block leaves the line this many trades after it entered.
    delay = (crews * WORKERS - 1) * BLOCK
    price = np.empty(1 + delay + len(gap) + BLOCK)
    constant = slow_tail = 0.0
    for begin in range(0, len(gap) + delay, BLOCK):
        for i in range(min(BLOCK, len(gap) - begin)):
            trade, slot = np.uint64(begin + i), i * WORKERS
            size, law, loss = kick[trade], np.uint64(which[trade]), _small_loss(gap[trade])
            slow_tail = (slow_tail + size * weights[law, 2]) * (1 - loss)
            constant += size * weights[law, 3]
            taken[0, EVEN + slot] = loss
            taken[0, ODD + slot] = _small_loss(gap[trade] * math.sqrt(2))
            taken[0, WEIGHT + slot] = size * weights[law, 0]
            taken[0, RATIO + slot] = weights[law, 1]
            taken[0, PRICE + slot] = constant + slow_tail * readout[0]
        _work(taken, handed, modes, reads)
        # A crew's last worker has handed on to a ninth: the price, or the next crew's first.
        for i in range(BLOCK):
            price[np.uint64(1 + begin + i)] = handed[crews - 1, PRICE + (i + 1) * WORKERS]
        for crew in range(crews - 1, 0, -1):
            for i in range(BLOCK):
                for row in range(5):
                    slot = EVEN + row * ROW + i * WORKERS
                    handed[np.uint64(crew), slot] = handed[np.uint64(crew - 1), slot + WORKERS]
        taken, handed = handed, taken
    price[delay] = 0
    return price[delay : delay + len(gap)]


@jit
def _small_loss(x: float) -> float:
    """1 - exp(-x), exact to rounding for x up to about 1e-3."""
    return x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120)))))


@jit
def _work(taken: np.ndarray, handed: np.ndarray, modes: np.ndarray, reads: np.ndarray) -> None:
    """One block for each worker of a crew. The next worker's slot is 1 on, the next trade's 8."""
    for crew in range(len(modes)):
        for n in range(SLOTS):
            d, next_d, w, r = (
                taken[crew, EVEN + n],
                taken[crew, ODD + n],
                taken[crew, WEIGHT + n],
                taken[crew, RATIO + n],
            )
            m0 = modes[crew, n] * (1 - d) + (1 - d) * w * reads[crew, n]
            d, next_d, w = next_d, d * (2 - d), w * r
            m1 = modes[crew, ROW + n] * (1 - d) + (1 - d) * w * reads[crew, ROW + n]
            d, next_d, w = next_d, d * (2 - d), w * r
            m2 = modes[crew, 2 * ROW + n] * (1 - d) + (1 - d) * w * reads[crew, 2 * ROW + n]
            d, next_d, w = next_d, d * (2 - d), w * r
            m3 = modes[crew, 3 * ROW + n] * (1 - d) + (1 - d) * w * reads[crew, 3 * ROW + n]
            d, next_d, w = next_d, d * (2 - d), w * r
            price = taken[crew, PRICE + n] + ((m0 + m1) + (m2 + m3))
            modes[crew, n + WORKERS], modes[crew, ROW + n + WORKERS] = m0, m1
            modes[crew, 2 * ROW + n + WORKERS], modes[crew, 3 * ROW + n + WORKERS] = m2, m3
            handed[crew, EVEN + n + 1], handed[crew, ODD + n + 1] = d, next_d
            (
                handed[crew, WEIGHT + n + 1],
                handed[crew, RATIO + n + 1],
                handed[crew, PRICE + n + 1],
            ) = w, r, price
        for mode in range(4):
            for worker in range(WORKERS):
                modes[crew, mode * ROW + worker] = modes[crew, mode * ROW + SLOTS + worker]
