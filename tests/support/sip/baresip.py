"""baresip as a station speaker that records what it plays."""

from shirei.children import Child
from shirei.prompts.audio import RATE, WIDE_RATE, read_wav, silence, write_wav
from shirei.sandbox.waiting import until
from tests.support.tools import debian, tool


class Baresip:
    def __init__(self, folder, host, account, codec="g711"):
        self.folder = folder
        folder.mkdir()
        self.rate = WIDE_RATE if codec == "g722" else RATE
        write_wav(folder / "microphone.wav", silence(60, self.rate), self.rate)
        settings = {
            "module_path": debian().find("usr/lib/baresip/modules"),
            "sip_listen": f"{host}:15060",
            "net_interface": host,
            "dns_server": f"{host}:15053",
            "audio_source": f"aufile,{folder / 'microphone.wav'}",
            "audio_player": "aubridge,nowhere",
            "snd_path": folder,
            "module_app": "menu.so",
            "module_tmp": "account.so",
        }
        lines = [f"{name} {value}" for name, value in settings.items()]
        lines += [f"module {name}.so" for name in (codec, "aufile", "aubridge", "sndfile")]
        (folder / "config").write_text("\n".join(lines) + "\n")
        (folder / "accounts").write_text(f"{account};answermode=auto\n")
        self.process = Child("baresip", [*tool("baresip"), "-f", folder], folder / "baresip.log")

    async def said(self, words, times=1):
        log = self.process.log
        await until(f"baresip to say {words}", lambda: log.read_text().count(words) >= times, 60)

    def recordings(self):
        return [read_wav(path, self.rate) for path in sorted(self.folder.glob("*-dec.wav"))]
