"""This stage finds each seed's nearest candidates in the whole collection."""
