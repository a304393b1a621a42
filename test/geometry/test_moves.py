import numpy as np

from uav_planner.geometry.moves import MOVES, barred_moves, direct_way, exits, neighbours

CORNER = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0]], bool)


def test_diagonal_past_a_no_fly_corner_is_barred():
    walk = np.array([[0, 0], [1, 1], [2, 2], [1, 2], [0, 1]])
    assert barred_moves(CORNER, walk).tolist() == [True, False, False, True]
    assert neighbours(CORNER, (0, 0)) == [(1, 0)]


def test_exits_are_the_moves_to_each_free_cell_s_neighbours():
    blocked = np.pad(np.random.default_rng(0).random((8, 9)) < 0.3, 1, constant_values=True)
    for (row, col), bits in np.ndenumerate(exits(blocked)):
        ends = [(row + down, col + right) for n, (down, right) in enumerate(MOVES) if bits >> n & 1]
        assert ends == ([] if blocked[row, col] else neighbours(blocked, (row, col)))


def test_direct_way_takes_the_order_of_legs_that_is_clear():
    assert direct_way(CORNER, (0, 0), (2, 1)).tolist() == [[0, 0], [1, 0], [2, 1]]
    assert direct_way(CORNER, (0, 0), (0, 2)) is None
    assert direct_way(CORNER, (2, 0), (2, 2), taken=np.roll(CORNER, 2, axis=0)) is None
