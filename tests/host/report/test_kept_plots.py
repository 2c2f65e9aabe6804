import json
import shutil
import zlib

import pytest

from benchmarks.simulated_store import sync
from polewatch.report import plots, write_report
from polewatch.store import open_store
from report_page import parse, plot, section, text
from store_rows import START_MINUTE, intervals


@pytest.fixture
def store(plant, ranking, tmp_path):
    """A copy of the plant, after its first report."""
    with open_store(shutil.copy(plant, tmp_path)) as opened:
        yield opened


@pytest.fixture
def report_again(store, tmp_path, mocker):
    """Returns the names of the nodes that had to be drawn, and the page."""
    draw = mocker.patch.object(plots, "_draw", return_value={})
    mocker.patch("polewatch.report.page.compare", return_value=None)

    def run():
        write_report(store.path, tmp_path / "again.html")
        page = parse((tmp_path / "again.html").read_text(encoding="utf-8"))
        return [call.args[1].node.name for call in draw.call_args_list], page

    return run


def test_after_a_sync_only_that_node_is_drawn(store, report_again, page):
    sync(store, "Healthy", [intervals(1, first_seq=10_000, minute=START_MINUTE + 61 * 1440)])
    drawn, again = report_again()
    assert drawn == ["Healthy"]
    old, new = (plot(section(each, "Treated"), "ΔVop over time") for each in (page, again))
    assert text(new) == text(old)


@pytest.mark.parametrize(
    "kept", ["<svg><script>1</script></svg>", '<svg onload="1"></svg>', "<a href=x>", None]
)
def test_only_drawings_are_taken_from_a_store(store, report_again, kept):
    result = zlib.compress(json.dumps({"wide": kept}).encode())
    store.database.run("UPDATE plots SET result = ? WHERE log = 1", (result,))
    assert report_again()[0] == ["Untreated"]
