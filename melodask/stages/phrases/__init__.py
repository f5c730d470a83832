"""This stage cuts the recordings into whole phrases, and groups those that are alike."""
