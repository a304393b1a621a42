"""The front of probability against flight time: every plan that no other beats on both."""
