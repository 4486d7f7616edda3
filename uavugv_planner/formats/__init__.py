"""Readers and writers of every file."""
