"""This stage transcribes recordings: on request, and for the phrases stage to spell its groups."""
