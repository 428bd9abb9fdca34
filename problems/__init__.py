"""Forward problems, one a file, in folders by field; helpers start with an underscore."""
