"""Finding, loading, fingerprinting and checking plug-ins, and the template for new ones."""
