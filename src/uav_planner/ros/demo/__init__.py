"""`./run demo`: the real nodes fly a mission, with a new clue and a lost UAV on the way."""
