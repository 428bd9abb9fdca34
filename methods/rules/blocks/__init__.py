"""What the rule `auto` is built from."""
