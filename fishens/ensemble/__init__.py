"""Superensembles: from the members' fits to one estimate and its distribution."""
