"""This package compares how artists, ragas or recordings sing each group."""
