"""Small invented inputs, each of a kind that is easy to get wrong. A folder's name says which."""

from pathlib import Path

TROUBLES = Path(__file__).parent
