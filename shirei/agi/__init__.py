"""The FastAGI server and the call handlers."""
