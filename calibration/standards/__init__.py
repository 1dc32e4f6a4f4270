"""The lab's standards: their certificates, drift, validity and traceability."""
