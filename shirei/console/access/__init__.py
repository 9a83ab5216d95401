"""Who may use the console and the API, and for what."""
