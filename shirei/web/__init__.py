"""What the console and a venue share: sign-in, TLS, both languages, and the frame of a page."""
