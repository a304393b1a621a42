import pytest

from uav_planner.errors import InputError
from uav_planner.files.parsing.times import parse_moment, unix_time


@pytest.mark.parametrize(
    "text",
    [
        "2025-06-14T12:30:00Z", "2025-06-14 12:30:00.000000000", "2025/06/14 14:30 +0200",
        "14.06.2025 12:30", "6/14/2025 12:30 PM", "14/06/2025 07:30-05:00", "14-Jun-2025 12:30 UTC",
    ],
)  # fmt: skip
def test_one_moment_in_many_hands(text):
    assert unix_time(parse_moment(text)) == 1749904200


@pytest.mark.parametrize("text", ["06/07/2025 12:30", "14/06/25", "2025-13-01", "12:30", ""])
def test_a_date_that_is_wrong_or_could_mean_two_days_is_refused(text):
    with pytest.raises(InputError, match="write it as"):
        parse_moment(text)
