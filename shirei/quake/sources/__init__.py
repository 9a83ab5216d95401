"""This package listens to the sources of warnings, and turns what they send into `QuakeReport`s.

There are two kinds. A TV tuner passes on the auxiliary channel (AC) of terrestrial broadcasts,
whose frames carry the earthquake early warning with no need of the internet. The Japan
Meteorological Agency's (JMA's) XML telegrams are dropped into a folder or posted to the API.

Begin with `listener`, which runs every source and knows which have failed. Then follow one kind:

- A tuner's bytes come from `streams`. `tuner` finds the frames in them, `frames` reads each one
  once `correction` has mended it, and `broadcast` makes reports of them.
- A telegram may come from `drop_folder`, and is read by `telegrams`.

`files` reads a saved telegram or recording for the command line.
"""
