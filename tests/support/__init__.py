"""What the tests share. Importing it makes every command that they run speak English."""

import os

# LANGUAGE overrides the machine's locale for messages alone, and child processes inherit it.
os.environ["LANGUAGE"] = "en"
