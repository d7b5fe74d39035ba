"""What readers of every kind need: archives, code pages, failures and progress."""
