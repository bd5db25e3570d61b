from peergrade.content.html_reports import render_report
from peergrade.content.text import render_text


def test_one_stray_byte_does_not_garble_the_rest():
    data = "Größe für Bären ".encode() + b"\xe9"
    assert "Größe für Bären" in render_text(data, "txt")[0]
    assert "Größe für Bären" in render_report(data)[0]


def test_a_saved_terminal_log_is_shown_without_its_colour_codes():
    assert render_text(b"\x1b[32mpassed\x1b[0m", "txt")[0] == "<pre><code>passed\n</code></pre>"
