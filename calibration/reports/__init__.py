"""Results in words, tables and charts. Pages, certificates and the command line show the same ones."""
