"""What every command stands on: settings, tables, result folders, seeds and parallel runs."""
