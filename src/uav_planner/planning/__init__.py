"""From a scenario to a flyable plan, and from a stream of inputs to a live mission."""
