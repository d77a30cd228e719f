import pytest

from kernels.core.user_files.tables.durations import seconds_in


@pytest.mark.parametrize(
    "text",
    [
        *("1 day, 2:03:04.5", "1d 2:03:04,5", "26:03:04.5", "P1DT2H3M4.5S"),
        *("1 day 2 hours 3 minutes 4.5 seconds", "1d2hrs3mins4,5sec", "93784.5 s"),
    ],
)
def test_each_part_counts_in_its_own_unit(text):
    assert seconds_in(text) == 86_400 + 2 * 3600 + 3 * 60 + 4.5


def test_parts_may_be_left_out():
    texts = ["0:00", "4:15", "PT1M", "1m", "2 days", "1,5 h"]
    assert list(map(seconds_in, texts)) == [0, 15_300, 60, 60, 172_800, 5400]


@pytest.mark.parametrize(
    "text", ["", "PT", "4", "4.5", "4:60", "P1M", "1,234 h", "-4:15", "1 week"]
)
def test_what_is_no_duration_has_no_length(text):
    assert seconds_in(text) is None
