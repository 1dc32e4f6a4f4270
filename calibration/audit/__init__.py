"""The audit trail, and the hash chain that shows whether it has been altered."""
