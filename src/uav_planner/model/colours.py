"""The colours of maps and routes, which are the same in every picture."""

# Routes are cool or dark, so that they stand out on the warm map.
ROUTES = (
    "#0b5cad", "#00855f", "#7b2fbe", "#1d1d1f", "#c2187a",
    "#0098b8", "#5d7a00", "#3f3fd6", "#8a4b2a", "#5b6b7d",
    "#5fb0ff", "#3cc455", "#c58cf5", "#7a0c2e", "#ff6fc0",
    "#19d3c5", "#a3b800", "#0a1a70", "#06452c", "#e000e0",
)  # fmt: skip
PROBABILITY = ("#fffdf7", "#feeab0", "#fdc574", "#f8994f", "#ea6a47")  # from none to the most
# The power of probability that picks a shade, so that one peak does not blank the rest.
SHADING = 0.6
NO_FLY = "#59616b"


def colour_of(index: int) -> str:
    """Return the colour, as #rrggbb, of the UAV at this place in the fleet."""
    return ROUTES[index % len(ROUTES)]
