"""This package fits the model that cuts melodies into phrases and passages."""
