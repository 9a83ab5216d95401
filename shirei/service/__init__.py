"""The running headquarters: what happens on a call, a dispatch or a report."""
