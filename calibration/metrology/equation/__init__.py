"""Any quantity, by RMG 115-2019 and R 50.2.038-2004. Bare numbers in brackets are RMG 115's."""
