"""The drivers against datasheet figures, with no emulated chip that could share their mistakes."""

import importlib
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest


class Registers:
    """An I2C bus whose one chip answers with fixed bytes."""

    def __init__(self, contents):
        self.contents = {register: bytes.fromhex(text) for register, text in contents.items()}
        self.written = []
        self.i2c = self

    def readfrom_mem_into(self, address, register, into):
        into[:] = self.contents[register]

    def readfrom_into(self, address, into):
        into[:] = self.contents[None]

    def writeto_mem(self, address, register, data):
        self.written.append((register, data.hex()))


@pytest.fixture
def driver(mocker, monkeypatch):
    stand_ins = {
        "micropython": SimpleNamespace(const=int),
        "machine": SimpleNamespace(I2C=None, Pin=None),
    }
    mocker.patch.dict(sys.modules, stand_ins)
    monkeypatch.setattr("time.sleep_us", lambda us: None, raising=False)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "firmware")
    return lambda name: importlib.import_module(f"polewatch_node.drivers.{name}")


@pytest.mark.parametrize(
    ("vbus", "bus_mv", "vshunt", "shunt_nv"),
    [("3c0000", 48_000, "7ffff0", 163_839_687), ("000000", 0, "800000", -163_840_000)],
)
def test_ina228_scales_and_signs(driver, vbus, bus_mv, vshunt, shunt_nv):
    chip = driver("ina228").INA228(Registers({5: vbus, 4: vshunt}), 0x40)
    assert (chip.bus_mv(), chip.shunt_nv()) == (bus_mv, shunt_nv)


@pytest.mark.parametrize("fast", [False, True])
def test_ina228_is_given_time_for_the_conversion_it_is_asked_for(driver, fast):
    ina228, bus = driver("ina228"), Registers({})
    ina228.INA228(bus, 0x40).trigger(fast)
    ((register, text),) = bus.written
    word = int(text, 16)
    times_us = (50, 84, 150, 280, 540, 1052, 2074, 4120)
    averages = (1, 4, 16, 64, 128, 256, 512, 1024)[word & 7]
    takes_ms = (times_us[word >> 9 & 7] + times_us[word >> 6 & 7]) * averages / 1000
    assert (register, word >> 12) == (1, 3)
    assert 1.02 * takes_ms < (ina228.FAST_MS if fast else ina228.SLOW_MS) < 1.1 * takes_ms


def test_ina228_refuses_another_chip_at_its_address(driver):
    ina228 = driver("ina228").INA228
    ina228(Registers({0x3E: "5449", 0x3F: "2281"}), 0x40).probe()
    with pytest.raises(OSError):
        ina228(Registers({0x3E: "5449", 0x3F: "2381"}), 0x40).probe()


def test_ads1115_reads_the_channel_asked_for_and_no_other(driver):
    bus = Registers({1: "d3e3", 0: "8000"})
    chip = driver("ads1115").ADS1115(bus)
    assert chip.read_steps(1) == -32768
    assert int(bus.written[0][1], 16) >> 8 == 0b1_101_001_1  # start, AIN1, ±4.096 V, single shot
    with pytest.raises(OSError):
        chip.read_steps(2)


def test_sht4x_converts_and_checks(driver):
    sht4x = driver("sht4x").SHT4x
    chip = sht4x(Registers({None: "beef92beef92"}))
    chip.fetch()
    assert (chip.temperature_dc, chip.humidity_pct) == (855, 87)
    with pytest.raises(OSError):
        sht4x(Registers({None: "beef92beee92"})).fetch()


def test_ds3231_keeps_bcd_and_clears_its_stop_flag_last(driver):
    since_2000 = datetime(2028, 2, 29, 23, 59, tzinfo=UTC) - datetime(2000, 1, 1, tzinfo=UTC)
    minute = int(since_2000.total_seconds()) // 60
    bus = Registers({0: "58592302290228", 0x0F: "08"})
    chip = driver("ds3231").DS3231(bus)
    assert chip.fetch()
    assert (chip.minute, chip.second) == (minute, 58)
    chip.set(minute, 58)
    assert (bus.written[0], bus.written[-1]) == ((0, "58592302290228"), (0x0F, "00"))
    bus.contents[0x0F] = b"\x88"
    assert not chip.fetch()
