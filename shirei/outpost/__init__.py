"""What runs beside an Asterisk that is on another machine than Shirei."""
