"""Where the Ward loop gets its distances."""
