"""Decides which stored work still holds, so that none is paid for twice and none is stale."""
