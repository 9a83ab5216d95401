"""This module records what a caller hears who has to wait, or is turned away."""

from pathlib import Path

import numpy as np

from shirei.dialplan.generate import HOLD_SOUND
from shirei.dialplan.overload import announcement_sound
from shirei.prompts.audio import silence, write_wav
from shirei.prompts.studio import Studio
from shirei.site.folder import Site

_PAUSE_SECONDS = 0.5  # a carrier may lose the first and the last moment of a call


def record_announcements(site: Site, out: Path, *, anew: bool = True) -> list[Path]:
    """Write the sounds beside the generated configuration: all `anew`, or those that it lacks."""
    studio, paths = Studio(site), [out / HOLD_SOUND]
    if anew or not paths[0].exists():
        write_wav(paths[0], studio.hold_message())
    if name := announcement_sound(site):
        paths.append(out / name)
        if anew or not paths[1].exists():
            words = studio.speech(site.settings.calls.overload_announcement or "")
            pause = silence(_PAUSE_SECONDS)
            write_wav(paths[1], np.concatenate([pause, words, pause]))
    return paths
