"""Device images, firmware and flashing."""
