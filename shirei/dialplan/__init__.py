"""The Asterisk configuration generated from a site, and the records that it sends back."""
