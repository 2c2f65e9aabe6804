"""The report as headless Chromium lays it out and prints it."""

import json
import os
import re
import shutil
import subprocess
from html import escape, unescape

import pytest

from report_page import AWKWARD_NAME

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)
WIDTHS_PX = (320, 768, 1280)

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on PATH")

# The report allows no script, so a page around it does the measuring.
_MEASURE = """<pre id="found"></pre><script>
const measure = ({contentDocument: page, contentWindow: view}) => {
  const box = element => element.getBoundingClientRect();
  const plots = [...page.querySelectorAll("svg.plot")].filter(plot => box(plot).width);
  const cutOff = plot => [...plot.querySelectorAll("text")].filter(text => {
    const [inner, outer] = [box(text), box(plot)];
    return inner.left < outer.left - 3 || inner.right > outer.right + 3
      || inner.top < outer.top - 3 || inner.bottom > outer.bottom + 3;
  });
  return {
    overflow_px: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    plots: plots.length,
    least_plot_scale: Math.min(...plots.map(plot => plot.getScreenCTM().a)),
    cut_off: plots.flatMap(cutOff).map(text => text.textContent),
    names: [...page.querySelectorAll(".title h2")].map(name => name.innerText),
    fetched: view.performance.getEntriesByType("resource").map(entry => entry.name),
  };
};
onload = () => found.innerText = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(measure));
</script>"""


def chromium(page, *flags):
    quiet = (
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
        "--disable-background-networking", "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    )  # fmt: skip
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={page.with_name('profile')}"
    command = [CHROMIUM, *quiet, *as_root, profile, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()


def test_it_reads_offline_from_phone_to_desktop(html, tmp_path):
    frames = (f'<iframe width="{px}" srcdoc="{escape(html)}"></iframe>' for px in WIDTHS_PX)
    page = tmp_path / "frames.html"
    page.write_text(f'<meta charset="utf-8">{_MEASURE}{"".join(frames)}', encoding="utf-8")
    found = re.search(r'<pre id="found">(.*?)</pre>', chromium(page, "--dump-dom"))
    for px, seen in zip(WIDTHS_PX, json.loads(unescape(found[1])), strict=True):
        assert seen.pop("least_plot_scale") > 0.8, px  # so 10-point labels stay above 8 px
        assert seen == {
            "overflow_px": 0,
            "plots": 1 + 3 * 6,
            "cut_off": [],
            "names": ["Untreated", AWKWARD_NAME, "Treated", "Healthy"],
            "fetched": [],
        }, px


def test_each_string_prints_on_pages_of_its_own(html, tmp_path):
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    chromium(tmp_path / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    pages = len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes()))
    assert 1 + 4 <= pages <= 1 + 2 * 4
