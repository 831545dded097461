"""Generation adequacy by the frequency and duration method. Rates and frequencies are per day."""
