"""The public functions: each reads its inputs, calls the methods and returns a Result."""
