"""Shirei: emergency call routing and station alerting for Asterisk."""

__version__ = "0.1.0"
