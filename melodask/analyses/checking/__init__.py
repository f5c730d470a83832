"""This package gathers what a person checks a recording by: its facts, and its time line."""
