"""SIP programs that other people wrote, which stand in for a carrier and a speaker."""
