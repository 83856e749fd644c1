"""A campaign's results: the summary, the advice, and the files that hold them."""
