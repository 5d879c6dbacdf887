"""Cross-conditional decision analysis (Thompson): weights and advice from competing models."""
