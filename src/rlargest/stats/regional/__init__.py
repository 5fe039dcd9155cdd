"""Design rainfall: a site's scale from its own largest values, and its tail from its neighbours."""
