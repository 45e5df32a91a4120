"""The one reader that every input layer goes through."""
