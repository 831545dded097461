"""A case and options in, a result out."""
