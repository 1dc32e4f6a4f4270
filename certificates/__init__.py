"""Certificates: their contents, issuing and amending, the PDF, its seal and the DCC."""
