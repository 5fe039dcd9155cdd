import cftime
import numpy as np
import pytest

from rlargest.quantities.calendars import CALENDARS, EPOCH, dates_of


@pytest.mark.parametrize("calendar", CALENDARS)
def test_every_date_is_cftimes(calendar):
    numbers = np.concatenate([np.arange(-1600, 1600), np.random.default_rng(1).integers(-600_000, 200_000, 500)])
    expected = [int(day.strftime("%Y%m%d")) for day in cftime.num2date(numbers, EPOCH, calendar)]
    assert dates_of(numbers, calendar).tolist() == expected
    assert dates_of(numbers[0], calendar).tolist() == expected[:1]
