"""One outage: who is out, and what to switch."""
