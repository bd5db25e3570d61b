"""Each file in media/ is a short sine tone from FFmpeg, with "IlseKoh" as artist, title and track name."""

from base64 import b64encode
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peergrade.content.media_tags import strip_tags

SAMPLES = {path.name: path.read_bytes() for path in sorted((Path(__file__).parent / "media").iterdir())}
_DECODE = """async (encoded) => {
  const bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(bytes.buffer);
  return [...sound.getChannelData(0)];
}"""


def stripped(name):
    return strip_tags(SAMPLES[name], name.partition(".")[2])


@pytest.mark.parametrize("name", SAMPLES)
def test_the_tags_are_gone(name):
    assert b"IlseKoh" in SAMPLES[name]
    assert b"IlseKoh" not in stripped(name)


@pytest.mark.browser
def test_a_browser_decodes_the_same_sound(browser):
    page = browser.new_page()
    for name, original in SAMPLES.items():
        before, after = (page.evaluate(_DECODE, b64encode(data).decode()) for data in (original, stripped(name)))
        assert max(after) > 0.05, name
        # A tag at its end keeps the browser from trimming an MP3's padding.
        assert after == (before[:2000] if name == "tone.mp3" else before), name


def test_a_file_is_known_by_its_content():
    assert strip_tags(SAMPLES["tone.m4a"], "mp3") == stripped("tone.m4a")


@pytest.mark.parametrize("data", [b"", b"Not a recording", b"ID3", b"OggS", b"fLaC", SAMPLES["tone.mp4"][:60]])
def test_what_cannot_be_read_is_not_called_clean(data):
    assert strip_tags(data, "mp3") is None


@given(st.sampled_from(list(SAMPLES)), st.integers(0, 600), st.binary(max_size=4), st.booleans())
def test_damage_raises_no_error_and_cannot_make_a_file_grow(name, at, damage, is_cut):
    data = SAMPLES[name][:at] + damage + (b"" if is_cut else SAMPLES[name][at + len(damage) :])
    assert len(strip_tags(data, "mp3") or b"") <= len(data) + 1
