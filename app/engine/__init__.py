"""The calculations: arrays in, arrays out. No I/O and no wording."""
