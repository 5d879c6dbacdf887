"""What the members' samplers share."""
