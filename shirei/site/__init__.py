"""Reading and checking the site folder."""
