"""What a device has kept in its store, as a recording."""
