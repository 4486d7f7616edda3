"""The files and the text of a plan or a run."""
