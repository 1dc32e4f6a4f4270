"""DKD-R 6-1, edition 03/2014, revision 2. Numbers in brackets are its clauses and equations."""
