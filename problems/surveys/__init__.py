"""Problems made from a data file."""
