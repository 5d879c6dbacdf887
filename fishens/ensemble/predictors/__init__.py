"""What an ensemble may know of a stock. None of it has a unit or a calendar year."""
