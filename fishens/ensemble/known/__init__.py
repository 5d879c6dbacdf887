"""Stocks of known status, made ready for training or scoring."""
