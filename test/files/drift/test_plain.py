import numpy as np
import pytest

from uav_planner.files.drift.plain import PlainBlock


@pytest.mark.parametrize("separator", [";", "\t", " "])
@pytest.mark.parametrize("order", ["by particle", "by time", "shuffled"])
def test_a_block_reads_to_the_last_bit_as_python_reads_each_cell(separator, order):
    rng = np.random.default_rng(0)
    forms = ["{:.0f}", "{:.3f}", "{:+.2f}", "{:.9f}", "{}", "{:.18e}", "{:g}"]
    pairs = [(f"é{who}", str(7**when)) for who in range(40) for when in range(13)][5:]
    pairs.sort(key={"by time": lambda p: p[1], "shuffled": lambda _: rng.random()}.get(order))
    values = rng.normal(size=len(pairs)) * 10.0 ** rng.integers(-6, 9, len(pairs))
    rows = [(*p, rng.choice(forms).format(v)) for p, v in zip(pairs, values.tolist(), strict=True)]
    block = PlainBlock("\n\n".join(map(separator.join, rows)), separator, 3)
    assert block.numbers(2).tolist() == [float(row[2]) for row in rows]
    for column in (0, 1):
        names = sorted({row[column].encode() for row in rows})
        found = [names[number].decode() for number in block.labels(column, names.index)]
        assert found == [row[column] for row in rows]


@pytest.mark.parametrize("text", ["1;2;3\n4\n", "1;1.2.3", "1;1-2", "1;-", "1;1_0", "1;5%"])
def test_what_is_not_plain_is_left_to_the_slower_reader(text):
    with pytest.raises(ValueError, match=r"lines differ|convert|underscore"):
        PlainBlock(text, ";", 2).numbers(1)
