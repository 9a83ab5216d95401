"""Plugins for pytest that decide which tests run, where, and what they may start."""
