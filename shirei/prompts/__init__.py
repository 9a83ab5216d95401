"""This package decides what a page says, and makes its sound.

A case becomes words in two forms at once. One is shown on a screen. The other is given to the
voice, with names in katakana, because left to itself the voice misreads many of them. Each form has
a full version for those on the case, and a public one that holds nothing personal. The voice runs
offline, and fixed phrases stand in for it when it fails.

Read the files in this order:

- `wording` fills a pattern with the `items` of a case.
- `readings` and `numerals` put names and numbers into katakana, and `guesses` lists the names that
  have no reading.
- `warnings` picks the clips for an earthquake or a tsunami, and `phrases` has the fixed phrases.
- `voice` speaks, `tones` makes the alert tones, and `audio` handles samples and WAV files.
- `studio` puts these together for one site. `online` is an optional voice for fixed phrases.
"""
