"""Runs a study's sweep: it hands chunks to workers, summarises their errors, and decides what is out of date."""
