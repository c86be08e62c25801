"""What every problem builds on. Nothing here knows any one problem."""
