"""The rules of money, and of transferring long-term rights."""
