"""Maps, no-fly areas and terrain: a reader for each format, and their placing in the map frame."""
