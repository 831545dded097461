"""The screen of one outage: its steps, beside the network as each leaves it."""
