"""From an emulator to the failure probability and its interval. Section 4 of docs/auto.md."""
