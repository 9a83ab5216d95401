"""Read and check `site.toml`.

Start with `site_toml.py`, which has a strict pydantic model for each section, and then checks the
settings that depend on each other. The longer sections are in `redis.py` and `quake.py`, and what
all sections share is in `sections.py`. `complaints.py` rewords what pydantic and tomllib refuse, as
a cause and a remedy.
"""
