"""The connection to Asterisk: actions, events and line state."""
