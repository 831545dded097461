"""All that is drawn or typed."""
