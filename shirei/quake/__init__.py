"""This package takes earthquake and tsunami warnings (緊急地震速報・津波警報) to the speakers.

`sources` reads a tuner's frames and JMA's telegrams, and turns each into a report. `errands` gets
that to the process that leads. There `watch` follows each quake across its reports, and asks
`rules` what is news to each station. The news goes to the speakers through `pages`, to doors and
lamps through `contacts`, and to the screens as `schemas`. `relay` adds the tuner's own sound and
picture.

Nothing on that way waits for the store or the voice. The store only keeps recent warnings (`keys`),
so that a restart sounds none of them again.
"""
