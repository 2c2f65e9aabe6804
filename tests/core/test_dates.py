from polewatch_core.dates import date_from_day, day_from_date


def test_known_days():
    assert day_from_date(2000, 1, 1) == 0
    assert day_from_date(2000, 3, 1) == 60
    assert day_from_date(2024, 2, 29) == 8825
    assert day_from_date(2099, 12, 31) == 36524


def test_every_day_of_the_century_comes_back():
    for day in range(36525):
        assert day_from_date(*date_from_day(day)) == day
    assert date_from_day(8826) == (2024, 3, 1)
