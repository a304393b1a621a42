"""Flying the plans: one interface, the bridge's decisions, and the back ends."""
