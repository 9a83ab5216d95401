"""The stored phrases. Google's service cannot be reached from a test, so its reply is made here."""

import base64
import io

import pytest
import requests
import soundfile
from typer.testing import CliRunner

from shirei.cli.main import application
from shirei.errors import UnavailableError
from shirei.prompts.audio import RATE, WIDE_RATE, read_wav
from shirei.prompts.phrases import PHRASES
from shirei.prompts.studio import Studio
from shirei.prompts.tones import Tone, render_tone
from shirei.sandbox.listening import share_heard
from shirei.site.folder import load_site
from tests.support.command import shirei


def test_gtts_renders_the_fixed_phrases_with_a_timeout(folder, monkeypatch):
    soundfile.write(mp3 := io.BytesIO(), render_tone(Tone.FIRE, 24000), 24000, format="MP3")
    timeouts = []

    def send(session, request, timeout, **_):
        timeouts.append(timeout)
        reply = requests.Response()
        body = f'jQ1olc","[\\"{base64.b64encode(mp3.getvalue()).decode()}\\"]'
        reply.status_code, reply.raw, reply.request = 200, io.BytesIO(body.encode()), request
        return reply

    monkeypatch.setattr(requests.Session, "send", send)
    assert CliRunner().invoke(application(), ["phrases", str(folder), "--gtts"]).exit_code == 0
    assert len(timeouts) == len(PHRASES)
    assert all(timeouts)
    assert share_heard(read_wav(folder / "phrases/fire.wav"), render_tone(Tone.FIRE)) == 1
    assert len(Studio(load_site(folder)).own_phrase("fire")) >= 1.2 * WIDE_RATE


def test_with_no_network_gtts_says_so_and_writes_nothing(folder, monkeypatch):
    def send(*_, **__):
        raise requests.ConnectionError

    monkeypatch.setattr(requests.Session, "send", send)
    result = CliRunner().invoke(application(), ["phrases", str(folder), "--gtts"])
    assert isinstance(result.exception, UnavailableError)
    assert not (folder / "phrases").exists()


@pytest.mark.parametrize("content", [b"", b"ID3 this is an MP3"])
async def test_a_sites_recording_is_kept_and_check_names_a_bad_one(folder, content):
    (folder / "phrases").mkdir()
    for name in PHRASES.keys() - {"rescue"}:
        (folder / f"phrases/{name}.wav").write_bytes(content)
    await shirei("phrases", folder)
    assert (folder / "phrases/fire.wav").read_bytes() == content
    assert len(read_wav(folder / "phrases/rescue.wav")) > 2 * RATE
    assert "phrases/fire.wav" in (await shirei("check", folder, fails=True)).out
