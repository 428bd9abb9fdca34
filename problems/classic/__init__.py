"""The one-dimensional integral equations that are the field's usual test set."""
