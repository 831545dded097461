"""What to buy with a budget. `improve` is a preset of it."""
