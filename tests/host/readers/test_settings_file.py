import pytest

from polewatch.errors import InputError
from polewatch.readers.settings_file import MAX_SETTINGS_BYTES, read_settings_file

CLEAN = 'name = "Año 7"\nlongitude_deg = -80.27\nearthing = "floating"\ncurrent_sensor = true\n'
SETTINGS = {
    "name": "Año 7",
    "longitude_deg": -80.27,
    "earthing": "floating",
    "current_sensor": True,
}
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "curly quotes": CLEAN.replace('"Año 7"', "“Año 7”  # east"),
    "no quotes": CLEAN.replace('"', ""),
    "decimal comma": CLEAN.replace(".", ","),
    "typographic minus": CLEAN.replace("-", "−"),
    "capitals": CLEAN.replace("name", "Name").replace("true", "TRUE"),
    "colons": CLEAN.replace(" =", ":"),
    "hard spaces": CLEAN.replace(" ", "\u00a0"),
    "decomposed accents": CLEAN.replace("ñ", "n\u0303"),
    "pasted with its fence": f"```toml\n{CLEAN}```\n",
}


@pytest.fixture
def settings_of(tmp_path):
    def settings_of(content):
        path = tmp_path / "row.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_settings_file(path)

    return settings_of


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_file(settings_of, form):
    assert settings_of(FORMS[form]) == SETTINGS


def test_mending_one_line_leaves_the_text_of_others_alone(settings_of):
    found = settings_of(
        'taps: 2\nname = "1,5 “x” # y"\nnote = """\na: 1,5\n"""\n[Bias]\nHours = 6\n'
    )
    assert found == {"taps": 2, "name": "1,5 “x” # y", "note": "a: 1,5\n", "bias": {"hours": 6}}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing\n", "empty of settings"),
        ("taps = 2\nbias_v = 1,000\n", "line 2: 1,000 could have a decimal comma"),
        ("taps = 2\ntaps = 3\n", "line 2.*repeats"),
        ("taps = 2\nTaps = 3\n", "line 2.*set twice"),
        ('taps = 2\nname = "open\n', "line 2.*cannot be read"),
        ("taps =\n", "line 1.*cannot be read"),
        ("hours = 6 h\n", "line 1.*cannot be read"),
        (CLEAN.encode("cp1252"), "line 1.*Save the file as UTF-8"),
        ("a = " + "[" * 5000, "line 1"),
        ("#" * (MAX_SETTINGS_BYTES + 1), "limit of 1 MB"),
    ],
    ids=range(10),
)
def test_refusals(settings_of, content, cause):
    with pytest.raises(InputError, match=cause):
        settings_of(content)
