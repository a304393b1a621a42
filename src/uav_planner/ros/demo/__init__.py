"""`./run demo`: the real nodes fly a mission, with a new clue, a lost UAV and a find."""
