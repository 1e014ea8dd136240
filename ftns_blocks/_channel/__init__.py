"""From bits to received samples: constellations, the pulse and the channel."""
