"""The flash device under real littlefs. Each test's body runs in MicroPython."""

import json
from textwrap import dedent

import pytest

PRELUDE = """
import json, os
from polewatch_emulator.inside.flash import Flash, PowerCut, mount
flash = Flash()
def cut(action, torn):
    flash.cut_at(1, torn)
    try:
        action()
    except PowerCut:
        flash.power_on()
        return True
"""


@pytest.fixture
def found(micropython):
    return lambda code: json.loads(
        micropython("-c", f"{PRELUDE}{dedent(code)}\nprint(json.dumps(found))")
    )


def test_it_has_a_pico_s_size_and_is_formatted_only_when_it_cannot_be_mounted(found):
    assert found("""
        found = [mount(flash), mount(flash), os.statvfs("/")[0], os.statvfs("/")[2]]
        flash.damage(0)
        flash.damage(1)
        found.append(mount(flash))
    """) == [True, False, 4096, 352, True]


def test_programming_only_clears_bits_and_erasing_wears(found):
    assert found(r"""
        flash.writeblocks(3, b"\xf0", 0)
        flash.writeblocks(3, b"\x3c", 0)
        found = [flash.data[3 * 4096]]
        flash.ioctl(6, 3)
        found += [flash.data[3 * 4096], flash.erases[3], sum(flash.erases), flash.operations]
    """) == [0x30, 0xFF, 1, 1, 3]


def test_a_clean_cut_changes_nothing_and_a_torn_one_leaves_it_part_done(found):
    clean, torn_program, torn_erase = found("""
        def zeros_after(action, torn):
            assert cut(action, torn)
            return sum(1 for byte in flash.data[:4096] if byte == 0)
        found = [zeros_after(lambda: flash.writeblocks(0, bytes(4096), 0), t) for t in (0, 1)]
        flash.writeblocks(0, bytes(4096), 0)
        found.append(zeros_after(lambda: flash.ioctl(6, 0), True))
    """)
    assert clean == 0
    assert 0 < torn_program < 4096
    assert 0 < torn_erase < 4096


def test_a_synced_append_costs_about_one_erase(found):
    erases = found("""
        mount(flash)
        for _ in range(400):
            with open("log", "ab") as file:
                file.write(bytes(32))
        found = sum(flash.erases)
    """)
    assert erases / 400 == pytest.approx(1.06, abs=0.1)
