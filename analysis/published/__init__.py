"""The papers' tables as printed, and the runs of a study that answer to them."""
