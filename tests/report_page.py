"""The report as a tree, for its tests."""

from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

AWKWARD_NAME = "<img src=x>'); DROP TABLE logs;--WWWWWW"
AWKWARD_NOTE = "</p><script>1</script> {{ 7 * 7 }} `a` &amp; $x$"

_VOID = ("meta", "link", "img", "br")


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, dict(attributes))
        if tag in _VOID:
            self.tree.end(tag)

    def handle_endtag(self, tag):
        assert self.tree.end(tag).tag == tag

    def handle_data(self, data):
        self.tree.data(data)


def parse(html):
    parser = _Parser()
    parser.feed(html)
    return parser.tree.close()


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def section(page, name):
    (found,) = (
        s for s in page.iterfind(".//section[@class='node']") if s.findtext(".//bdi") == name
    )
    return found


def plot(section, label):
    return section.find(f".//svg[@aria-label='{label}']")
